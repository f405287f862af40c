// SPDX-License-Identifier: GPL-2.0-or-later
#include "choose.h"

#include "alternate.h"
#include "common/address.h"
#include "install.h"
#include "instance.h"
#include "path.h"
#include "send_back.h"

/* The most paths that are compared, taken in bgpd's order. Few prefixes have a tenth as many. */
#define MAX_CANDIDATES 512
#define DISTANCE_NEVER_INSTALLED 255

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
		[LACK_TABLE_MAP] = "table-map",
		[LACK_DISTANCE] = "distance",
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
	struct channel_path described = path_describe(path);
	struct channel_nexthop nexthop = described.nexthop;

	if (!path_is_plain(path) || is_blackhole(path) || compat_has_label_stack(path))
		return false;
	/* zebra would send its traffic along an SR-TE policy. */
	if (path->nexthop && path->nexthop->srte_color)
		return false;
	if (path_is_from_evpn(path))
		return path_fits_l3vni(path);
	/* IPv6 reaches an IPv4 next hop only under a label. */
	if (afi == AFI_IP6 && nexthop.addr.family != PIC_IPV6 &&
	    described.label == CHANNEL_NO_LABEL)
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

static bool is_primary(const struct choice *choice, const struct bgp_path_info *path)
{
	for (unsigned int i = 0; i < choice->primary_count; i++)
		if (choice->primaries[i] == path)
			return true;
	return false;
}

/*
 * Collects the paths that could be backups. Of the paths that it leaves out, it returns the reason
 * for the one that passed the most tests.
 */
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
		else if (route_map && !install_apply_map(route_map, dest, path, NULL))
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

/*
 * Returns the candidate that bgpd would select. The advertised external path comes first, since
 * other routers send us traffic for it (section 8 of the best-external draft).
 */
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

/*
 * If there are more multipaths than bgpd may use, it takes the first in its ranking, or else those
 * with the lowest next hops.
 */
static void add_multipaths(const struct candidates *candidates, struct choice *choice)
{
	const struct bgp_maxpaths_cfg *limits =
		&candidates->bgp->maxpaths[candidates->afi][SAFI_UNICAST];
	struct bgp_path_info *best = choice->backups[choice->backup_count - 1];
	unsigned int limit =
		best->peer->sort == BGP_PEER_IBGP ? limits->maxpaths_ibgp : limits->maxpaths_ebgp;
	struct bgp_path_info *equals[MAX_CANDIDATES];
	unsigned int count = 0;

	limit = MIN(limit, multipath_num);
	limit = MIN(choice->first_count + limit, CHANNEL_MAX_BACKUPS);
	for (unsigned int i = 0; i < candidates->count && choice->backup_count < limit; i++) {
		struct bgp_path_info *path = candidates->paths[i];

		if (path != best && compat_compare(candidates->table, path, best).is_multipath &&
		    is_suitable(path, candidates->afi))
			equals[count++] = path;
	}
	if (!compat_ranks_paths())
		qsort(equals, count, sizeof(struct bgp_path_info *), compare_nexthops);
	for (unsigned int i = 0; i < count && choice->backup_count < limit; i++)
		if (!repeats_a_backup(choice, equals[i]))
			choice->backups[choice->backup_count++] = equals[i];
}

/* Trims the rank of backups that was just added to what bgpd would give zebra, perhaps nothing. */
static enum lack install_rank(struct bgp_dest *dest, struct choice *choice)
{
	unsigned int first = choice->first_count, count = choice->backup_count - first;
	struct channel_path *described = choice->described + first;

	choice->backup_count = first;
	count = install_describe(dest, choice->backups + first, count, described);
	if (!count)
		return LACK_TABLE_MAP;
	if (described->distance == DISTANCE_NEVER_INSTALLED)
		return LACK_DISTANCE;
	for (unsigned int i = 0; i < count; i++) {
		struct channel_path original = path_describe(choice->backups[first + i]);

		if (!pic_addr_equal(&original.nexthop.addr, &described[i].nexthop.addr))
			return LACK_TABLE_MAP;
		described[i].is_second = first > 0;
		send_back_mark(dest, choice->primaries[0], choice->backups[first + i],
			       &described[i]);
	}
	choice->backup_count += count;
	return LACK_NOTHING;
}

/* Adds the candidates that bgpd would select as a rank of backups, or returns why it cannot. */
static enum lack add_rank(struct bgp_dest *dest, const struct candidates *candidates,
			  const struct bgp_path_info *advertised, struct choice *choice)
{
	struct bgp_path_info *best = best_of(candidates, advertised);

	if (!is_suitable(best, candidates->afi))
		return LACK_SUITABLE_PATH;
	choice->backups[choice->backup_count++] = best;
	add_multipaths(candidates, choice);
	return install_rank(dest, choice);
}

/* Keeps only the candidates that would not fail together with the backups. */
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

/* Returns the primaries' channel_tag(), or CHANNEL_ANY_PRIMARIES if zebra would install none. */
static uint32_t tag_primaries(struct bgp_dest *dest, const struct choice *choice)
{
	struct channel_path described[MULTIPATH_NUM];
	struct bgp_path_info *paths[MULTIPATH_NUM];
	struct pic_addr addrs[MULTIPATH_NUM];
	unsigned int count = choice->primary_count;

	memcpy(paths, choice->primaries, count * sizeof(struct bgp_path_info *));
	count = install_describe(dest, paths, count, described);
	if (!count || described->distance == DISTANCE_NEVER_INSTALLED)
		return CHANNEL_ANY_PRIMARIES;
	for (unsigned int i = 0; i < count; i++)
		addrs[i] = described[i].nexthop.addr;
	return channel_tag(addrs, count);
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
	if (!choice->primary_count) {
		choice->tag = CHANNEL_NO_PRIMARIES;
		return LACK_BEST_PATH;
	}
	if (path_is_plain(choice->primaries[0]))
		choice->tag = tag_primaries(dest, choice);
	if (choice->tag == CHANNEL_ANY_PRIMARIES)
		return LACK_NOT_INSTALLED;
	if (is_blackhole(choice->primaries[0]))
		return LACK_BLACKHOLE;

	lack = gather(dest, choice, &candidates);
	if (!candidates.count)
		return lack;
	lack = add_rank(dest, &candidates, alternate_best_external(dest), choice);
	if (lack != LACK_NOTHING)
		return lack;
	choice->first_count = choice->backup_count;
	gather_again(choice, &candidates);
	if (candidates.count && choice->backup_count < CHANNEL_MAX_BACKUPS)
		add_rank(dest, &candidates, NULL, choice);
	return LACK_NOTHING;
}

void choose_backups(struct bgp_dest *dest, struct choice *choice)
{
	choice->primary_count = choice->first_count = choice->backup_count = 0;
	choice->tag = CHANNEL_ANY_PRIMARIES;
	find_primaries(dest, choice);
	choice->lack = choose(dest, choice);
}
