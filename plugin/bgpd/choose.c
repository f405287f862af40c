// SPDX-License-Identifier: GPL-2.0-or-later
#include "choose.h"

#include "common/address.h"
#include "instance.h"
#include "path.h"

/* The paths that are compared, newest first. bgpd seldom holds a tenth as many. */
#define MAX_CANDIDATES 512

struct candidates {
	struct bgp *bgp;
	afi_t afi;
	unsigned int count;
	struct bgp_path_info *paths[MAX_CANDIDATES];
};

const char *lack_str(enum lack lack)
{
	static const char *const names[] = {
		[LACK_NOTHING] = "",
		[LACK_DISABLED] = "disabled",
		[LACK_BEST_PATH] = "no-best-path",
		[LACK_NOT_INSTALLED] = "not-installed",
		[LACK_BLACKHOLE] = "blackhole",
		[LACK_ONLY_PATH] = "only-path",
		[LACK_VALID_PATH] = "no-valid-path",
		[LACK_DIVERSE_PATH] = "shares-nexthop-or-peer",
		[LACK_ROUTE_MAP] = "route-map",
		[LACK_SUITABLE_PATH] = "next-best-unsuitable",
	};

	return names[lack];
}

static bool is_blackhole(const struct bgp_path_info *path)
{
	const struct nexthop *resolved = path->nexthop ? path->nexthop->nexthop : NULL;

	return path->attr->nh_type == NEXTHOP_TYPE_BLACKHOLE ||
	       (resolved && resolved->type == NEXTHOP_TYPE_BLACKHOLE);
}

static bool is_suitable(const struct bgp_path_info *path, afi_t afi)
{
	struct channel_nexthop nexthop = path_describe(path).nexthop;

	if (!path_is_plain(path) || is_blackhole(path))
		return false;
	if (afi == AFI_IP6 && nexthop.addr.family != PIC_IPV6)
		return false;
	return nexthop.ifindex || !pic_addr_is_link_local(&nexthop.addr);
}

static bool is_selectable(const struct bgp *bgp, const struct bgp_path_info *path)
{
	return !BGP_PATH_HOLDDOWN(path) &&
	       (path->peer == bgp->peer_self || compat_is_established(path->peer) ||
		CHECK_FLAG(path->peer->sflags, PEER_STATUS_NSF_WAIT));
}

static bool have_same_nexthop(const struct bgp_path_info *a, const struct bgp_path_info *b)
{
	struct channel_path left = path_describe(a), right = path_describe(b);

	return left.vrf == right.vrf &&
	       !memcmp(&left.nexthop, &right.nexthop, sizeof(left.nexthop));
}

/* A reflector only relays a path: it fails with the router that it came from. */
static bool have_same_source(const struct bgp_path_info *a, const struct bgp_path_info *b)
{
	a = path_origin(a);
	b = path_origin(b);
	if (a->peer != b->peer)
		return false;
	return a->peer->sort == BGP_PEER_EBGP ||
	       a->attr->originator_id.s_addr == b->attr->originator_id.s_addr;
}

static bool fails_with_a_primary(const struct choice *choice, const struct bgp_path_info *path)
{
	for (unsigned int i = 0; i < choice->primary_count; i++)
		if (have_same_source(path, choice->primaries[i]) ||
		    have_same_nexthop(path, choice->primaries[i]))
			return true;
	return false;
}

/* The map sees a copy, so that its "set" clauses change nothing. */
static bool is_permitted(const char *name, struct bgp_dest *dest, const struct bgp_path_info *path)
{
	struct route_map *map = name ? route_map_lookup_by_name(name) : NULL;
	struct bgp_path_info_extra extra = {0};
	struct bgp_path_info copy;
	route_map_result_t result;
	struct attr attr;

	if (!map)
		return !name;
	copy = *path;
	attr = *path->attr;
	if (path->extra)
		extra = *path->extra;
	copy.attr = &attr;
	copy.extra = &extra;
	result = route_map_apply(map, bgp_dest_get_prefix(dest), &copy);
	bgp_attr_flush(&attr);
	return result != RMAP_DENYMATCH;
}

static bool is_primary(const struct choice *choice, const struct bgp_path_info *path)
{
	for (unsigned int i = 0; i < choice->primary_count; i++)
		if (choice->primaries[i] == path)
			return true;
	return false;
}

/* Returns how far the most promising of the paths that are left out got. */
static enum lack gather(struct bgp_dest *dest, const struct choice *choice,
			struct candidates *candidates)
{
	const char *route_map = instance_of(candidates->bgp)->route_map;
	enum lack furthest = LACK_ONLY_PATH;

	for (struct bgp_path_info *path = bgp_dest_get_bgp_path_info(dest);
	     path && candidates->count < MAX_CANDIDATES; path = path->next) {
		enum lack lack = LACK_NOTHING;

		if (is_primary(choice, path) || CHECK_FLAG(path->flags, BGP_PATH_REMOVED))
			continue;
		if (!is_selectable(candidates->bgp, path))
			lack = LACK_VALID_PATH;
		else if (fails_with_a_primary(choice, path))
			lack = LACK_DIVERSE_PATH;
		else if (!is_permitted(route_map, dest, path))
			lack = LACK_ROUTE_MAP;
		else
			candidates->paths[candidates->count++] = path;
		furthest = MAX(furthest, lack);
	}
	return furthest;
}

static bool are_from_one_as(const struct bgp_path_info *a, const struct bgp_path_info *b)
{
	return aspath_cmp_left(a->attr->aspath, b->attr->aspath) ||
	       aspath_cmp_left_confed(a->attr->aspath, b->attr->aspath);
}

/* With "bgp deterministic-med", only the best path from each AS takes part. */
static bool is_beaten_in_its_as(const struct candidates *candidates, struct bgp_path_info *path)
{
	bool are_equal;

	if (!CHECK_FLAG(candidates->bgp->flags, BGP_FLAG_DETERMINISTIC_MED))
		return false;
	for (unsigned int i = 0; i < candidates->count; i++) {
		struct bgp_path_info *other = candidates->paths[i];

		if (other != path && are_from_one_as(path, other) &&
		    !compat_path_wins(candidates->bgp, candidates->afi, path, other, &are_equal))
			return true;
	}
	return false;
}

static struct bgp_path_info *best_of(const struct candidates *candidates)
{
	struct bgp_path_info *best = NULL;
	bool are_equal;

	for (unsigned int i = 0; i < candidates->count; i++) {
		struct bgp_path_info *path = candidates->paths[i];

		if (!is_beaten_in_its_as(candidates, path) &&
		    (!best ||
		     compat_path_wins(candidates->bgp, candidates->afi, path, best, &are_equal)))
			best = path;
	}
	return best ? best : candidates->paths[0];
}

static bool repeats_a_backup(const struct choice *choice, const struct bgp_path_info *path)
{
	for (unsigned int i = 0; i < choice->backup_count; i++)
		if (have_same_nexthop(path, choice->backups[i]))
			return true;
	return false;
}

static int compare_nexthops(const void *a, const void *b)
{
	return bgp_path_info_nexthop_cmp(*(struct bgp_path_info *const *)a,
					 *(struct bgp_path_info *const *)b);
}

/* Of more multipaths than it may use, bgpd takes those with the lowest next hops. */
static void add_multipaths(struct candidates *candidates, struct choice *choice)
{
	const struct bgp_maxpaths_cfg *limits =
		&candidates->bgp->maxpaths[candidates->afi][SAFI_UNICAST];
	struct bgp_path_info *best = choice->backups[0];
	unsigned int limit =
		best->peer->sort == BGP_PEER_IBGP ? limits->maxpaths_ibgp : limits->maxpaths_ebgp;

	limit = MIN(limit, CHANNEL_MAX_BACKUPS);
	qsort(candidates->paths, candidates->count, sizeof(struct bgp_path_info *),
	      compare_nexthops);
	for (unsigned int i = 0; i < candidates->count && choice->backup_count < limit; i++) {
		struct bgp_path_info *path = candidates->paths[i];
		bool are_equal;

		if (repeats_a_backup(choice, path) || !is_suitable(path, candidates->afi))
			continue;
		compat_path_wins(candidates->bgp, candidates->afi, path, best, &are_equal);
		if (are_equal)
			choice->backups[choice->backup_count++] = path;
	}
}

static void find_primaries(struct bgp_dest *dest, struct choice *choice)
{
	struct bgp_path_info *path = bgp_dest_get_bgp_path_info(dest);

	while (path && !CHECK_FLAG(path->flags, BGP_PATH_SELECTED))
		path = path->next;
	for (; path && choice->primary_count < MIN(multipath_num, MULTIPATH_NUM);
	     path = bgp_path_info_mpath_next(path))
		choice->primaries[choice->primary_count++] = path;
}

static enum lack choose(struct bgp_dest *dest, struct choice *choice)
{
	struct candidates candidates;
	struct bgp_path_info *best;
	enum lack lack;

	candidates.bgp = bgp_dest_table(dest)->bgp;
	candidates.afi = bgp_dest_table(dest)->afi;
	candidates.count = 0;
	if (instance_of(candidates.bgp)->is_disabled)
		return LACK_DISABLED;
	if (candidates.bgp->table_map[candidates.afi][SAFI_UNICAST].name)
		return LACK_NOT_INSTALLED;
	if (!choice->primary_count)
		return LACK_BEST_PATH;
	if (!path_is_plain(choice->primaries[0]))
		return LACK_NOT_INSTALLED;
	if (is_blackhole(choice->primaries[0]))
		return LACK_BLACKHOLE;

	lack = gather(dest, choice, &candidates);
	if (!candidates.count)
		return lack;
	best = best_of(&candidates);
	if (!is_suitable(best, candidates.afi))
		return LACK_SUITABLE_PATH;
	choice->backups[choice->backup_count++] = best;
	add_multipaths(&candidates, choice);
	return LACK_NOTHING;
}

void choose_backups(struct bgp_dest *dest, struct choice *choice)
{
	choice->primary_count = choice->backup_count = 0;
	find_primaries(dest, choice);
	choice->lack = choose(dest, choice);
}
