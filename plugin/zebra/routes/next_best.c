// SPDX-License-Identifier: GPL-2.0-or-later
#include "next_best.h"

#include "compat/zebra_api.h"
#include "policy.h"
#include "rewrite.h"
#include "zebra/state/bgp_neighbours.h"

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

/* This is the order of zebra's rib_choose_best(). The newest route comes first. */
static bool is_better(const struct route_entry *entry, const struct route_entry *best)
{
	if (!best || (best->type != ZEBRA_ROUTE_CONNECT && entry->type == ZEBRA_ROUTE_CONNECT))
		return true;
	if (best->type == ZEBRA_ROUTE_CONNECT)
		return false;
	if (entry->distance != best->distance)
		return entry->distance < best->distance;
	return entry->metric != best->metric ? entry->metric < best->metric
					     : COMPAT_OLDER_ROUTE_WINS;
}

static const struct route_entry *find_next_best(struct route_node *node,
						const struct route_entry *selected)
{
	const struct route_entry *best = NULL;
	struct route_entry *entry;

	RNODE_FOREACH_RE (node, entry)
		if (entry != selected && entry->nhe &&
		    !CHECK_FLAG(entry->status, ROUTE_ENTRY_REMOVED) &&
		    (entry->distance != DISTANCE_INFINITY || entry->type == ZEBRA_ROUTE_KERNEL) &&
		    nexthop_group_active_nexthop_num(&entry->nhe->nhg) && is_better(entry, best))
			best = entry;
	return best;
}

static bool has_igp_neighbour(const struct pic_chain *chain, uint32_t ifindex)
{
	const struct pic_nexthop *nexthop;

	TAILQ_FOREACH (nexthop, &chain->nexthops, entry)
		if (nexthop->key.ifindex == ifindex && nexthop->key.addr.family &&
		    (nexthop->key.source == RTPROT_OSPF || nexthop->key.source == RTPROT_ISIS))
			return true;
	return false;
}

/*
 * No neighbour has told us of a static route, so any that may have the prefix from us would send
 * its traffic back. That is all of them if BGP passes the prefix on, or has not said.
 */
static void mark_static_paths(const struct vrf_copy *vrf, struct pic_leaf *leaf,
			      struct paths *paths)
{
	bool is_advertised = route_of(leaf)->type == ZEBRA_ROUTE_BGP
				     ? !(leaf->node.traits & PIC_TRAIT_NOT_ADVERTISED)
				     : leaf->node.traits & PIC_TRAIT_ADVERTISED;

	for (struct path *path = paths->path; path < paths->path + paths->count; path++) {
		uint32_t link = path->spec.nexthop.ifindex;

		if (path->spec.backup && path->spec.nexthop.source == RTPROT_ZSTATIC &&
		    (is_advertised || has_igp_neighbour(vrf->netns->chain, link) ||
		     bgp_neighbours_rely_on_link(vrf, link)))
			path->spec.flags |= PIC_PATH_MAY_LOOP | PIC_PATH_RETURNS;
	}
}

static void review(const struct vrf_copy *vrf, struct pic_leaf *leaf, struct route_node *node)
{
	struct leaf_ref ref = {vrf->netns, vrf->table, leaf};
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
	mark_static_paths(vrf, leaf, &paths);
	if (route_set_paths(ref, &paths) && !fib_route_follows(&route->fib, ref.leaf))
		rewrite_route(ref, true);
}

void next_best_review(const struct vrf_copy *vrf, struct pic_leaf *leaf)
{
	const struct route *route = route_of(leaf);
	struct route_node *node;

	if (route->reason != REASON_TAKEN || !route->fib.group)
		return;
	if (!next_best_is_held(leaf) &&
	    (pic_pathlist_has_backup(leaf->pathlist) || !route->is_contested))
		return;
	node = policy_find_node(vrf, &leaf->node.prefix);
	if (!node)
		return;
	review(vrf, leaf, node);
	route_unlock_node(node);
}
