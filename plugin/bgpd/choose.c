// SPDX-License-Identifier: GPL-2.0-or-later
#include "choose.h"

#include "alternate.h"
#include "common/address.h"
#include "instance.h"
#include "path.h"

/* The paths that are compared, in bgpd's order. It seldom holds a tenth as many. */
#define MAX_CANDIDATES 512

struct candidates {
	const struct bgp_table *table;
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

static bool fails_with(const struct bgp_path_info *path, struct bgp_path_info *const *others,
		       unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		if (paths_share_fate(path, others[i]))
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
		if (!path_is_selectable(path))
			lack = LACK_VALID_PATH;
		else if (fails_with(path, choice->primaries, choice->primary_count))
			lack = LACK_DIVERSE_PATH;
		else if (!is_permitted(route_map, dest, path))
			lack = LACK_ROUTE_MAP;
		else
			candidates->paths[candidates->count++] = path;
		furthest = MAX(furthest, lack);
	}
	return furthest;
}

/* With "bgp deterministic-med", only the best path from each AS takes part. */
static bool is_beaten_in_its_as(const struct candidates *candidates, struct bgp_path_info *path)
{
	if (!CHECK_FLAG(candidates->bgp->flags, BGP_FLAG_DETERMINISTIC_MED))
		return false;
	for (unsigned int i = 0; i < candidates->count; i++) {
		struct bgp_path_info *other = candidates->paths[i];

		if (other != path && paths_are_from_one_as(path, other) &&
		    !compat_compare(candidates->table, path, other).wins)
			return true;
	}
	return false;
}

/* Section 8 of the best-external draft: others send us traffic for the path that we advertise. */
static struct bgp_path_info *best_of(const struct candidates *candidates,
				     const struct bgp_path_info *advertised)
{
	struct bgp_path_info *best = NULL;

	for (unsigned int i = 0; i < candidates->count; i++)
		if (candidates->paths[i] == advertised)
			return candidates->paths[i];
	if (compat_ranks_paths())
		return candidates->paths[0];
	for (unsigned int i = 0; i < candidates->count; i++) {
		struct bgp_path_info *path = candidates->paths[i];

		if (!is_beaten_in_its_as(candidates, path) &&
		    (!best || compat_compare(candidates->table, path, best).wins))
			best = path;
	}
	return best ? best : candidates->paths[0];
}

static bool repeats_a_backup(const struct choice *choice, const struct bgp_path_info *path)
{
	for (unsigned int i = 0; i < choice->backup_count; i++)
		if (paths_have_one_nexthop(path, choice->backups[i]))
			return true;
	return false;
}

static int compare_nexthops(const void *a, const void *b)
{
	return bgp_path_info_nexthop_cmp(*(struct bgp_path_info *const *)a,
					 *(struct bgp_path_info *const *)b);
}

/* Of more multipaths than it may use, bgpd takes those with the lowest next hops. */
static void add_multipaths(const struct candidates *candidates, struct choice *choice)
{
	const struct bgp_maxpaths_cfg *limits =
		&candidates->bgp->maxpaths[candidates->afi][SAFI_UNICAST];
	struct bgp_path_info *best = choice->backups[choice->backup_count - 1];
	unsigned int limit =
		best->peer->sort == BGP_PEER_IBGP ? limits->maxpaths_ibgp : limits->maxpaths_ebgp;
	struct bgp_path_info *equals[MAX_CANDIDATES];
	unsigned int count = 0;

	limit = MIN(choice->first_count + limit, CHANNEL_MAX_BACKUPS);
	for (unsigned int i = 0; i < candidates->count && choice->backup_count < limit; i++) {
		struct bgp_path_info *path = candidates->paths[i];

		if (path != best && compat_compare(candidates->table, path, best).is_multipath &&
		    is_suitable(path, candidates->afi))
			equals[count++] = path;
	}
	qsort(equals, count, sizeof(struct bgp_path_info *), compare_nexthops);
	for (unsigned int i = 0; i < count && choice->backup_count < limit; i++)
		if (!repeats_a_backup(choice, equals[i]))
			choice->backups[choice->backup_count++] = equals[i];
}

/* Adds what bgpd would select of the candidates. False if that cannot be a backup. */
static bool add_rank(const struct candidates *candidates, const struct bgp_path_info *advertised,
		     struct choice *choice)
{
	struct bgp_path_info *best = best_of(candidates, advertised);

	if (!is_suitable(best, candidates->afi))
		return false;
	choice->backups[choice->backup_count++] = best;
	add_multipaths(candidates, choice);
	return true;
}

/* Keeps the candidates that outlive the backups. */
static void gather_again(const struct choice *choice, struct candidates *candidates)
{
	unsigned int count = candidates->count;

	candidates->count = 0;
	for (unsigned int i = 0; i < count; i++)
		if (!fails_with(candidates->paths[i], choice->backups, choice->backup_count))
			candidates->paths[candidates->count++] = candidates->paths[i];
}

static void find_primaries(struct bgp_dest *dest, struct choice *choice)
{
	struct bgp_path_info *path = path_selected(dest);

	for (; path && choice->primary_count < MIN(multipath_num, MULTIPATH_NUM);
	     path = bgp_path_info_mpath_next(path))
		choice->primaries[choice->primary_count++] = path;
}

static enum lack choose(struct bgp_dest *dest, struct choice *choice)
{
	struct candidates candidates;
	enum lack lack;

	candidates.table = bgp_dest_table(dest);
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
	if (!add_rank(&candidates, alternate_best_external(dest), choice))
		return LACK_SUITABLE_PATH;
	choice->first_count = choice->backup_count;
	gather_again(choice, &candidates);
	if (candidates.count && choice->backup_count < CHANNEL_MAX_BACKUPS)
		add_rank(&candidates, NULL, choice);
	return LACK_NOTHING;
}

void choose_backups(struct bgp_dest *dest, struct choice *choice)
{
	choice->primary_count = choice->first_count = choice->backup_count = 0;
	find_primaries(dest, choice);
	choice->lack = choose(dest, choice);
}
