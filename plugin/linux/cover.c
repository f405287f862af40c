// SPDX-License-Identifier: GPL-2.0-or-later
#include "cover.h"

#include <linux/rtnetlink.h>

/* The kernel walks a smaller table within a millisecond. BGP's may yet grow. */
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

/* A cover whose primaries are all among a route's own paths, or on its link, fails with it. */
static bool could_help(const struct pic_pathlist *cover, const struct pic_pathlist *own)
{
	uint32_t link = only_link(own);

	for (unsigned int i = 0; i < cover->count; i++)
		if (!cover->specs[i].backup && !has_nexthop(own, cover->paths[i].nexthop) &&
		    (!link || cover->specs[i].nexthop.ifindex != link))
			return true;
	return false;
}

static void find_cover(const struct pic_leaf *leaf, struct group_key *key)
{
	struct pic_leaf *covers[PIC_MAX_PREFIX_LEN + 1];
	unsigned int count = pic_leaf_covers(key->table, &leaf->node.prefix, covers);

	key->falls_back = true;
	/* The first is the leaf itself. */
	for (unsigned int i = 1; i < count; i++) {
		struct pic_pathlist *cover = covers[i]->pathlist;

		if (covers[i]->node.prefix.len == 0 ||
		    cover->specs[0].nexthop.source != RTPROT_BGP) {
			key->anchor = covers[i]->node.prefix;
			return;
		}
		if (!key->cover.pathlist && could_help(cover, leaf->pathlist))
			key->cover = routing_of(covers[i]);
	}
}

static bool would_delay_standbys(const struct fib *fib, const struct pic_pathlist *pathlist)
{
	return (pathlist->specs[0].nexthop.source == RTPROT_BGP ||
		fib->chain->leaf_count >= LARGE_TABLE) &&
	       members_are_protected(fib, only_link(pathlist));
}

struct group_key cover_key(const struct fib *fib, struct pic_table *table,
			   const struct pic_leaf *leaf)
{
	const struct pic_pathlist *pathlist = leaf->pathlist;
	bool always = pic_pathlist_has(pathlist, PIC_RECURSIVE) ||
		      (only_link(pathlist) && pic_pathlist_has_backup(pathlist));
	struct group_key plain = {.own = routing_of(leaf),
				  .table = table,
				  .anchor.addr.family = leaf->node.prefix.addr.family};
	struct group_key falling = plain;

	/* A miss in another table goes on to the next rule, which we cannot imitate. */
	if (!table->is_final || (!always && (!only_link(pathlist) || group_find(fib, &plain))))
		return plain;
	find_cover(leaf, &falling);
	return always || group_find(fib, &falling) || would_delay_standbys(fib, pathlist) ? falling
											  : plain;
}
