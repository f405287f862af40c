// SPDX-License-Identifier: GPL-2.0-or-later
#include "next_best.h"

#include "policy.h"
#include "rewrite.h"
#include "rivals.h"

bool next_best_is_held(const struct pic_leaf *leaf)
{
	return leaf->pathlist && pic_pathlist_has_backup_with(leaf->pathlist, PIC_PATH_NEXT_BEST);
}

void next_best_keep(const struct pic_leaf *leaf, struct paths *paths)
{
	if (!next_best_is_held(leaf))
		return;
	for (unsigned int i = 0; i < paths->count; i++)
		if (paths->path[i].spec.backup)
			return;
	paths_add_from(paths, leaf, true);
}

/* This is the order of zebra's rib_choose_best(). Of equal routes the last, or oldest, wins. */
static bool is_better(const struct route_entry *entry, const struct route_entry *best)
{
	if (!best || (best->type != ZEBRA_ROUTE_CONNECT && entry->type == ZEBRA_ROUTE_CONNECT))
		return true;
	if (best->type == ZEBRA_ROUTE_CONNECT)
		return false;
	return entry->distance != best->distance ? entry->distance < best->distance
						 : entry->metric <= best->metric;
}

static const struct route_entry *find_next_best(struct route_node *node,
						const struct route_entry *selected)
{
	const struct route_entry *best = NULL;
	struct route_entry *entry;

	RNODE_FOREACH_RE (node, entry)
		if (entry != selected && entry->nhe &&
		    !CHECK_FLAG(entry->status, ROUTE_ENTRY_REMOVED) &&
		    entry->distance != DISTANCE_INFINITY &&
		    nexthop_group_active_nexthop_num(&entry->nhe->nhg) && is_better(entry, best))
			best = entry;
	return best;
}

static void review(struct leaf_ref ref, struct route_node *node)
{
	const rib_dest_t *dest = rib_dest_from_rnode(node);
	const struct route_entry *selected = dest ? dest->selected_fib : NULL, *next;
	struct route *route = route_of(ref.leaf);
	struct paths paths;

	/* If zebra has selected another route, a review follows the update that is on its way. */
	if (!selected || selected->type != route->type)
		return;
	if (CHECK_FLAG(selected->status, ROUTE_ENTRY_QUEUED) &&
	    pic_pathlist_is_on_backup(ref.leaf->pathlist))
		return;
	next = find_next_best(node, selected);
	if (!next && !next_best_is_held(ref.leaf))
		return;
	paths.count = 0;
	paths_add_from(&paths, ref.leaf, false);
	if (next)
		convert_next_best(ref.netns, next, &ref.leaf->node.prefix,
				  &fib_route_attrs(&route->fib)->source, &paths);
	if (route_set_paths(ref, &paths) && !fib_route_follows(&route->fib, ref.leaf))
		rewrite_route(ref, true);
}

void next_best_review(const struct vrf_copy *vrf, struct pic_leaf *leaf)
{
	const struct route *route = route_of(leaf);
	struct route_node *node;

	if (route->reason != REASON_TAKEN || !route->fib.group)
		return;
	if (!next_best_is_held(leaf) && (pic_pathlist_has_backup(leaf->pathlist) ||
					 (route->type == ZEBRA_ROUTE_BGP && !route->is_contested)))
		return;
	node = policy_find_node(vrf, &leaf->node.prefix);
	if (!node)
		return;
	if (route->type != ZEBRA_ROUTE_BGP)
		rivals_set_contested(vrf, leaf, rivals_exist(node));
	review((struct leaf_ref){vrf->netns, vrf->table, leaf}, node);
	route_unlock_node(node);
}
