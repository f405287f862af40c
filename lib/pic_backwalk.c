// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_backwalk.h"

#include "pic_pathlist.h"

void pic_backwalk_from(struct pic_chain *chain, struct pic_nexthop *nexthop)
{
	if (nexthop->is_dirty)
		return;
	nexthop->is_dirty = true;
	STAILQ_INSERT_TAIL(&chain->dirty, nexthop, dirty_entry);
}

/* The list grows under the loop, which makes this a breadth-first search. */
static void mark_dependants(struct pic_chain *chain)
{
	struct pic_nexthop *nexthop, *dependant;
	struct pic_path *path;

	STAILQ_FOREACH (nexthop, &chain->dirty, dirty_entry)
		LIST_FOREACH (path, &nexthop->paths, entry)
			LIST_FOREACH (dependant, &path->pathlist->dependants, dependant_entry)
				pic_backwalk_from(chain, dependant);
}

/*
 * Whether a next hop resolves through itself. Such a next hop is unusable
 * altogether, so a pathlist's usable paths do not depend on how a packet got
 * there. The search stops at PIC_MAX_DEPTH: a longer loop is too deep anyway.
 */
static bool is_in_loop(struct pic_chain *chain, struct pic_nexthop *start)
{
	uint64_t epoch = ++chain->epoch;
	struct pic_nexthop *level = start;

	start->search_next = NULL;
	for (unsigned int depth = 0; level && depth < PIC_MAX_DEPTH; depth++) {
		struct pic_nexthop *below = NULL;

		for (; level; level = level->search_next) {
			const struct pic_pathlist *pathlist = level->parent_pathlist;

			for (unsigned int i = 0; pathlist && i < pathlist->count; i++) {
				struct pic_nexthop *child = pathlist->paths[i].nexthop;

				if (child == start)
					return true;
				if (child->epoch == epoch)
					continue;
				child->epoch = epoch;
				child->search_next = below;
				below = child;
			}
		}
		level = below;
	}
	return false;
}

static unsigned int height_from_children(const struct pic_nexthop *nexthop)
{
	const struct pic_pathlist *pathlist = nexthop->parent_pathlist;
	unsigned int below = 0;

	if (!pathlist || nexthop->in_loop)
		return 0;
	for (unsigned int i = 0; i < pathlist->count; i++)
		if (pathlist->paths[i].nexthop->height > below)
			below = pathlist->paths[i].nexthop->height;
	return below < PIC_MAX_DEPTH ? below + 1 : PIC_MAX_DEPTH;
}

/*
 * Finds loops and recomputes heights. Heights only rise from zero and are capped, so the
 * iteration ends.
 */
static void measure(struct pic_chain *chain)
{
	struct pic_nexthop *nexthop;
	bool grew;

	STAILQ_FOREACH (nexthop, &chain->dirty, dirty_entry) {
		nexthop->in_loop = is_in_loop(chain, nexthop);
		nexthop->height = 0;
	}
	do {
		grew = false;
		STAILQ_FOREACH (nexthop, &chain->dirty, dirty_entry) {
			unsigned int height = height_from_children(nexthop);

			grew |= height != nexthop->height;
			nexthop->height = height;
		}
	} while (grew);
}

void pic_backwalk(struct pic_chain *chain)
{
	struct pic_nexthop *nexthop;
	struct pic_path *path;

	if (STAILQ_EMPTY(&chain->dirty))
		return;
	chain->backwalks++;
	mark_dependants(chain);
	measure(chain);

	STAILQ_FOREACH (nexthop, &chain->dirty, dirty_entry) {
		nexthop->is_dirty = false;
		LIST_FOREACH (path, &nexthop->paths, entry) {
			if (path->pathlist->backwalk == chain->backwalks)
				continue;
			path->pathlist->backwalk = chain->backwalks;
			chain->pathlists_visited++;
			pic_pathlist_refresh(chain, path->pathlist);
		}
	}
	STAILQ_INIT(&chain->dirty);
}
