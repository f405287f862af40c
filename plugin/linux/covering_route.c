// SPDX-License-Identifier: GPL-2.0-or-later
#include "covering_route.h"

#include <linux/rtnetlink.h>

#include "fallback.h"
#include "inspect.h"
#include "pic_leaf.h"
#include "repair_table.h"

/*
 * The kernel walks a smaller table within a millisecond. A table with BGP routes always counts as
 * large, since it may yet grow.
 */
#define LARGE_TABLE 10000

static bool has_nexthop(const struct pic_pathlist *pathlist, const struct pic_nexthop *nexthop)
{
	for (unsigned int i = 0; i < pathlist->count; i++)
		if (pathlist->paths[i].nexthop == nexthop)
			return true;
	return false;
}

/* The link that all paths are attached to, or 0. */
static uint32_t only_link(const struct pic_pathlist *pathlist)
{
	for (unsigned int i = 1; i < pathlist->count; i++)
		if (pathlist->specs[i].nexthop.ifindex != pathlist->specs[0].nexthop.ifindex)
			return 0;
	return pathlist->specs[0].nexthop.ifindex;
}

/*
 * A covering route cannot help if its primaries are all among the route's own paths or on the
 * route's link, since it then fails together with the route. Its backups count only for a route
 * that has none, to keep the groups few.
 */
static bool could_help(const struct pic_pathlist *covering, const struct pic_pathlist *own)
{
	uint32_t link = only_link(own);

	for (unsigned int i = 0; i < covering->count; i++)
		if ((!covering->specs[i].backup || own->count == 1) &&
		    !has_nexthop(own, covering->paths[i].nexthop) &&
		    (!link || covering->specs[i].nexthop.ifindex != link))
			return true;
	return false;
}

static bool has_backup_for(const struct pic_pathlist *covering, const struct pic_pathlist *own)
{
	for (unsigned int i = 0; i < covering->count; i++)
		if (fallback_path_is_backup(&covering->specs[i], own))
			return true;
	return false;
}

/* Whether a covering route has no next hop but the route's own, so that no failure spares it. */
static bool fails_with(const struct pic_pathlist *covering, const struct pic_pathlist *own)
{
	for (unsigned int i = 0; i < covering->count; i++)
		if (!has_nexthop(own, covering->paths[i].nexthop))
			return false;
	return true;
}

static bool is_anchor(const struct pic_leaf *leaf)
{
	return !leaf->node.prefix.len || leaf->pathlist->specs[0].nexthop.source != RTPROT_BGP ||
	       (leaf->node.traits & PIC_TRAIT_HAS_RIVAL) ||
	       pic_pathlist_has(leaf->pathlist, PIC_DISCARD) ||
	       pic_pathlist_has(leaf->pathlist, PIC_OPAQUE);
}

static bool wants_covering_backup(const struct pic_leaf *leaf)
{
	return leaf->pathlist->count == 1 &&
	       leaf->pathlist->specs[0].nexthop.source == RTPROT_BGP &&
	       (leaf->node.traits & PIC_TRAIT_NOT_ADVERTISED);
}

/* Makes the key that of a group that falls back. */
static void find_covering_route(const struct pic_leaf *leaf, struct group_key *key)
{
	struct pic_leaf *matches[PIC_MAX_PREFIX_LEN + 1];
	unsigned int count = pic_leaf_find_covering(key->table, &leaf->node.prefix, matches);
	bool is_next = wants_covering_backup(leaf);

	key->falls_back = true;
	/* The first match is the leaf itself. */
	for (unsigned int i = 1; i < count; i++) {
		const struct pic_leaf *covering = matches[i];
		bool helps = is_anchor(covering) || could_help(covering->pathlist, leaf->pathlist);

		if (is_next && helps)
			key->has_covering_backup =
				(covering->node.traits & PIC_TRAIT_FROM_UPSTREAM) &&
				has_backup_for(covering->pathlist, leaf->pathlist);
		is_next &= !helps && fails_with(covering->pathlist, leaf->pathlist);
		if (is_anchor(covering)) {
			key->anchor = covering->node.prefix;
			return;
		}
		if (helps && !key->covering.pathlist)
			key->covering = routing_of(covering);
		else if (helps && !fails_with(covering->pathlist, key->covering.pathlist))
			key->ends_at_covering = true;
		if (key->ends_at_covering)
			return;
	}
}

bool fib_group_is_covered_elsewhere(const struct fib_group *group)
{
	const struct group_key *key = &group->key;
	const struct pic_leaf *anchor = pic_leaf_match(key->table, &key->anchor);

	if (key->own.pathlist->specs[0].nexthop.source != RTPROT_BGP)
		return false;
	return (key->covering.pathlist &&
		has_backup_for(key->covering.pathlist, key->own.pathlist)) ||
	       (anchor && has_backup_for(anchor->pathlist, key->own.pathlist));
}

static bool would_delay_standbys(const struct fib *fib, const struct pic_pathlist *pathlist)
{
	return (pathlist->specs[0].nexthop.source == RTPROT_BGP ||
		fib->chain->leaf_count >= LARGE_TABLE) &&
	       members_are_protected(fib, only_link(pathlist));
}

struct group_key covering_route_key(const struct fib *fib, struct pic_table *table,
				    const struct pic_leaf *leaf,
				    const struct kernel_route_attrs *attrs)
{
	const struct pic_pathlist *pathlist = leaf->pathlist;
	bool always = pic_pathlist_has(pathlist, PIC_RECURSIVE) ||
		      (only_link(pathlist) && pic_pathlist_has_backup(pathlist));
	struct group_key plain = {.own = routing_of(leaf),
				  .table = table,
				  .anchor.addr.family = leaf->node.prefix.addr.family};
	struct group_key falling;

	plain.has_repair = repair_table_wants(fib, table, pathlist);
	if (attrs->source.family == PIC_IPV6)
		plain.source = attrs->source;
	falling = plain;
	/*
	 * We do not know which packets get to a table that is not a VRF's own. A prefix's other
	 * route comes before any covering one, even if it is a blackhole.
	 */
	if (!table->is_final || (leaf->node.traits & PIC_TRAIT_HAS_RIVAL))
		return plain;
	if (!always && !wants_covering_backup(leaf) &&
	    (!only_link(pathlist) || group_find(fib, &plain)))
		return plain;
	if (unread_routes_cover(&fib->unread, table->id, &leaf->node.prefix))
		return plain;
	find_covering_route(leaf, &falling);
	if (always || falling.has_covering_backup)
		return falling;
	/* Otherwise the answer depends on other groups, and routes stay where they are. */
	if (!only_link(pathlist) || group_find(fib, &plain))
		return plain;
	return group_find(fib, &falling) || would_delay_standbys(fib, pathlist) ? falling : plain;
}
