// SPDX-License-Identifier: GPL-2.0-or-later
/* Holds the helpers that all reports share, and the reports that show the chain as it is. */
#include "report.h"

#include <linux/rtnetlink.h>

#include "linux/inspect.h"
#include "pic_fault.h"
#include "pic_flatten.h"
#include "zebra/routes/route.h"
#include "zebra/state/bgp_neighbours.h"

enum progress report_next_pathlist(struct inquiry *inquiry,
				   void (*visit)(struct pic_pathlist *pathlist,
						 const struct inquiry *inquiry))
{
	struct pic_chain *chain = inquiry->netns->chain;
	struct pic_pathlist *last = inquiry->pathlist;
	struct pic_pathlist *next = last ? TAILQ_NEXT(last, entry) : TAILQ_FIRST(&chain->pathlists);

	inquiry->pathlist = pic_pathlist_hold(next);
	pic_pathlist_release(chain, last);
	if (!next)
		return STAGE_DONE;
	visit(next, inquiry);
	return STAGE_MORE;
}

bool report_concerns(const struct subject *subject, const struct fib_group *group)
{
	return !fib_group_is_for_repair(group) &&
	       table_data(fib_group_table(group))->vrf == subject->vrf->id;
}

uint32_t report_death_of(const struct subject *subject, const struct pic_nexthop *nexthop)
{
	const struct pic_nexthop_key *key = &nexthop->key;

	return key->kind == PIC_ATTACHED && key->source == RTPROT_BGP &&
			       (bgp_neighbour_sessions(subject->vrf->id, key->ifindex, &key->addr) &
				CHANNEL_RELAYED)
		       ? PIC_CAUSE_BIT(NEIGHBOUR)
		       : PIC_CAUSE_BIT(SESSION);
}

bool report_live_paths(struct pic_chain *chain, const struct pic_pathlist *pathlist,
		       const struct pic_view *view, struct pic_flat *flat)
{
	unsigned int count;

	pic_flatten(chain, pathlist, 1, view, flat);
	count = flat->count;
	flat->count = 0;
	for (const struct pic_flat_path *path = flat->path; path < flat->path + count; path++)
		if (!(pathlist->paths[path->path_index].nexthop->doubts & ~PIC_CAUSE_BIT(BURST)))
			flat->path[flat->count++] = *path;
	return count;
}

bool report_backup_would_loop(struct pic_chain *chain, const struct pic_pathlist *pathlist,
			      const struct pic_view *view)
{
	for (unsigned int i = 0; i < pathlist->count; i++)
		if ((pathlist->specs[i].flags & PIC_PATH_MAY_LOOP) &&
		    pic_nexthop_state(chain, pathlist->paths[i].nexthop, view) <= PIC_DEGRADED)
			return true;
	return false;
}

static void put_labels(json_object *object, const struct pic_labels *labels)
{
	struct pic_addr sid = pic_addr_make(PIC_IPV6, labels->sid);

	if (pic_labels_have_sid(labels))
		put_addr(object, "sid", &sid);
	for (unsigned int i = 0; i < labels->count; i++)
		json_object_array_add(put_list(object, "labels"),
				      json_object_new_int64(labels->label[i]));
}

void report_nexthop_key(json_object *object, const struct netns *netns,
			const struct pic_nexthop_key *key)
{
	const struct vrf_copy *vrf = vrfs_find_by_table(netns, key->table);

	if (vrf && vrf->id != netns->vrf)
		json_object_string_add(object, "nexthopVrf", vrf->name);
	put_addr(object, "nexthop", &key->addr);
	put_interface(object, key->ifindex, netns->vrf);
}

void report_adjacency(json_object *object, const struct netns *netns,
		      const struct pic_adjacency *adjacency)
{
	put_addr(object, "gateway", &adjacency->gateway);
	put_interface(object, adjacency->ifindex, netns->vrf);
}

bool report_bucket(json_object *report, const char *list, json_object *index, const char *key,
		   json_object **item)
{
	*item = get(index, key);
	if (*item)
		return false;
	*item = put_item(report, list);
	json_object_object_add(index, key, json_object_get(*item));
	return true;
}

static void describe_nexthop(json_object *object, struct netns *netns, struct pic_nexthop *nexthop)
{
	static const char *const kinds[] = {[PIC_ATTACHED] = "attached",
					    [PIC_RECURSIVE] = "recursive",
					    [PIC_VTEP] = "vtep",
					    [PIC_DISCARD] = "blackhole",
					    [PIC_OPAQUE] = "opaque"};

	json_object_string_add(object, "kind", kinds[nexthop->key.kind]);
	report_nexthop_key(object, netns, &nexthop->key);
	json_object_string_add(object, "state",
			       pic_state_str(pic_nexthop_state(netns->chain, nexthop, NULL)));
	for (enum pic_cause cause = 0; cause < PIC_CAUSES; cause++)
		if (nexthop->faults & (1U << cause))
			json_array_string_add(put_list(object, "faults"), pic_cause_str(cause));
	if (nexthop->parent) {
		put_prefix(object, "parentLeaf", &nexthop->parent->node.prefix);
		put_counter(object, "parentPathlist", nexthop->parent_pathlist->id);
	}
}

static void describe_group(json_object *object, const struct netns *netns,
			   const struct fib_group *group)
{
	struct fib_group_info info;

	fib_group_describe(group, &info);
	put_counter(object, "id", info.id);
	put_counter(object, "table", fib_group_table(group)->id);
	put_counter(object, "routes", info.routes);
	put_counter(object, "buckets", info.buckets);
	put_list(object, "members");
	for (const struct fib_member_info *member = info.members;
	     member < info.members + info.count; member++) {
		json_object *item = put_item(object, "members");

		put_counter(item, "id", member->id);
		report_adjacency(item, netns, &member->hop.adjacency);
		put_labels(item, &member->hop.labels);
		put_counter(item, "weight", member->weight);
		json_object_boolean_add(item, "active", member->active);
		json_object_boolean_add(item, "fallback", member->fallback);
	}
}

static bool is_in_use(const struct pic_pathlist *pathlist, unsigned int index)
{
	for (unsigned int i = 0; i < pathlist->flat_count; i++)
		if (pathlist->flat[i].path_index == index)
			return true;
	return false;
}

static json_object *describe_pathlist(const struct inquiry *inquiry,
				      const struct pic_pathlist *pathlist,
				      const struct pic_outlabel_list *outlabels)
{
	static const char *const roles[1 + PIC_BACKUP_RANKS] = {"primary", "backup",
								"second-backup"};
	json_object *object = put_item(inquiry->report, "pathlists");

	put_counter(object, "id", pathlist->id);
	put_counter(object, "leaves", pathlist->leaf_count);
	for (unsigned int i = 0; i < pathlist->count; i++) {
		json_object *path = put_item(object, "paths");

		put_counter(path, "index", i);
		json_object_string_add(path, "role", roles[pathlist->specs[i].backup]);
		if (pathlist->specs[i].flags & PIC_PATH_NEXT_BEST)
			json_object_boolean_add(path, "nextBest", true);
		if (pathlist->specs[i].flags & PIC_PATH_RETURNS)
			json_object_boolean_add(path, "needsRepairInterface", true);
		put_counter(path, "weight", pathlist->specs[i].weight);
		json_object_boolean_add(path, "inUse", is_in_use(pathlist, i));
		describe_nexthop(path, inquiry->netns, pathlist->paths[i].nexthop);
		put_labels(path, &pic_outlabel_at(outlabels, i)->labels);
	}
	return object;
}

static void visit_pathlist(struct pic_pathlist *pathlist, const struct inquiry *inquiry)
{
	json_object *object = describe_pathlist(inquiry, pathlist, NULL);
	const struct fib_group *group = NULL;

	while ((group = fib_group_next(pathlist, group)))
		describe_group(put_item(object, "groups"), inquiry->netns, group);
}

static enum progress list_pathlists(struct inquiry *inquiry)
{
	put_list(inquiry->report, "pathlists");
	return report_next_pathlist(inquiry, visit_pathlist);
}

const struct report_type report_pathlists = {.stages = STAGES(list_pathlists)};

/* A next hop is described only once, when the first path that uses it is visited. */
static void visit_nexthops(struct pic_pathlist *pathlist, const struct inquiry *inquiry)
{
	for (struct pic_path *path = pathlist->paths; path < pathlist->paths + pathlist->count;
	     path++) {
		const struct pic_path *user;
		struct pic_flat flat;
		json_object *object;

		if (LIST_FIRST(&path->nexthop->paths) != path)
			continue;
		object = put_item(inquiry->report, "nexthops");
		describe_nexthop(object, inquiry->netns, path->nexthop);
		LIST_FOREACH (user, &path->nexthop->paths, entry) {
			add_count(object, "pathlists", 1);
			add_count(object, "leaves", user->pathlist->leaf_count);
		}
		pic_flatten_nexthop(inquiry->netns->chain, path->nexthop, NULL, &flat);
		for (unsigned int i = 0; i < flat.count; i++)
			report_adjacency(put_item(object, "adjacencies"), inquiry->netns,
					 &flat.path[i].adjacency);
	}
}

static enum progress list_nexthops(struct inquiry *inquiry)
{
	put_list(inquiry->report, "nexthops");
	return report_next_pathlist(inquiry, visit_nexthops);
}

const struct report_type report_nexthops = {.stages = STAGES(list_nexthops)};

/*
 * Describes the pathlists that a leaf resolves through. Each appears once, with the labels of the
 * first leaf that has it, and this also ends the recursion at a loop.
 */
static void describe_chain(const struct inquiry *inquiry, const struct pic_leaf *leaf,
			   unsigned int depth)
{
	const struct pic_pathlist *pathlist = leaf->pathlist;
	json_object *known;

	FOR_EACH_ITEM (known, inquiry->report, "pathlists")
		if (get_number(known, "id") == pathlist->id)
			return;
	describe_pathlist(inquiry, pathlist, leaf->outlabels);
	for (unsigned int i = 0; i < pathlist->count && depth < PIC_MAX_DEPTH; i++)
		if (pathlist->paths[i].nexthop->parent)
			describe_chain(inquiry, pathlist->paths[i].nexthop->parent, depth + 1);
}

static void describe_leaf(const struct inquiry *inquiry)
{
	const struct pic_prefix *prefix = &inquiry->subject.prefix;
	struct pic_leaf *leaf = pic_leaf_match(inquiry->subject.vrf->table, prefix);
	const struct route *route;
	json_object *object;

	if (!leaf || (inquiry->subject.is_exact && leaf->node.prefix.len != prefix->len))
		return;
	route = route_of(leaf);
	object = put_object(inquiry->report, "leaf");
	put_prefix(object, "prefix", &leaf->node.prefix);
	put_counter(object, "pathlist", leaf->pathlist->id);
	describe_chain(inquiry, leaf, 1);
	if (prefix->addr.family == PIC_MPLS)
		return;
	json_object_string_add(object, "protocol", zebra_route_string(route->type));
	if (route->reason == REASON_TAKEN)
		describe_group(put_object(object, "group"), inquiry->netns, route->fib.group);
	else
		json_object_string_add(object, "passedThrough", reason_str(route->reason));
}

static enum progress find_leaf(struct inquiry *inquiry)
{
	describe_leaf(inquiry);
	return STAGE_DONE;
}

const struct report_type report_route = {.stages = STAGES(find_leaf), .is_about_routes = true};
