// SPDX-License-Identifier: GPL-2.0-or-later
#include "cover.h"

#include <linux/rtnetlink.h>

static bool has_nexthop(const struct pic_pathlist *pathlist, const struct pic_nexthop *nexthop)
{
	for (unsigned int i = 0; i < pathlist->count; i++)
		if (pathlist->paths[i].nexthop == nexthop)
			return true;
	return false;
}

/* A cover whose primaries are all among a route's own paths fails with it. */
static bool could_help(const struct pic_pathlist *cover, const struct pic_pathlist *own)
{
	for (unsigned int i = 0; i < cover->count; i++)
		if (!cover->specs[i].backup && !has_nexthop(own, cover->paths[i].nexthop))
			return true;
	return false;
}

void cover_find(struct pic_table *table, const struct pic_leaf *leaf, struct group_key *key)
{
	struct pic_leaf *covers[PIC_MAX_PREFIX_LEN + 1];
	unsigned int count = pic_leaf_covers(table, &leaf->node.prefix, covers);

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
