// SPDX-License-Identifier: GPL-2.0-or-later
#include "covering_route.h"

#include <linux/rtnetlink.h>

#include "fallback.h"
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
	for (unsigned int i = 0; covering && i < covering->count; i++)
		if (fallback_path_is_backup(&covering->specs[i], own))
			return true;
	return false;
}

/* Makes the key that of a group that falls back. Returns the anchor's pathlist, if it has one. */
static const struct pic_pathlist *find_covering_route(const struct pic_leaf *leaf,
						      struct group_key *key)
{
	struct pic_leaf *matches[PIC_MAX_PREFIX_LEN + 1];
	unsigned int count = pic_leaf_find_covering(key->table, &leaf->node.prefix, matches);

	key->falls_back = true;
	/* The first match is the leaf itself. */
	for (unsigned int i = 1; i < count; i++) {
		struct pic_pathlist *covering = matches[i]->pathlist;

		if (matches[i]->node.prefix.len == 0 ||
		    covering->specs[0].nexthop.source != RTPROT_BGP) {
			key->anchor = matches[i]->node.prefix;
			return covering;
		}
		if (!key->covering.pathlist && could_help(covering, leaf->pathlist))
			key->covering = routing_of(matches[i]);
	}
	return NULL;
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
	bool needs_backup = pathlist->count == 1 && pathlist->specs[0].nexthop.source == RTPROT_BGP;
	const struct pic_pathlist *anchor;
	struct group_key falling;

	plain.has_repair = repair_table_wants(fib, table, pathlist);
	if (attrs->source.family == PIC_IPV6)
		plain.source = attrs->source;
	falling = plain;
	/* We do not know which packets get to a table that is not a VRF's own. */
	if (!table->is_final)
		return plain;
	if (!always && !needs_backup && (!only_link(pathlist) || group_find(fib, &plain)))
		return plain;
	anchor = find_covering_route(leaf, &falling);
	if (always ||
	    (needs_backup &&
	     has_backup_for(falling.covering.pathlist ? falling.covering.pathlist : anchor,
			    pathlist)))
		return falling;
	/* Otherwise the answer depends on other groups, and routes stay where they are. */
	if (!only_link(pathlist) || group_find(fib, &plain))
		return plain;
	return group_find(fib, &falling) || would_delay_standbys(fib, pathlist) ? falling : plain;
}
