// SPDX-License-Identifier: GPL-2.0-or-later
/* What the reports share, and those that show the chain as it is. */
#include "report.h"

#include "linux/inspect.h"
#include "pic_fault.h"
#include "pic_flatten.h"
#include "route.h"

struct walk {
	struct domain *domain;
	void (*visit)(struct pic_pathlist *pathlist, void *arg);
	void *arg;
	/* Held, so that it is still there after the repairs between two steps. */
	struct pic_pathlist *last;
};

static bool step(void *arg)
{
	struct walk *walk = arg;
	struct pic_chain *chain = walk->domain->chain;
	struct pic_pathlist *next =
		walk->last ? TAILQ_NEXT(walk->last, entry) : TAILQ_FIRST(&chain->pathlists);

	pic_pathlist_hold(next);
	pic_pathlist_release(chain, walk->last);
	walk->last = next;
	if (next)
		walk->visit(next, walk->arg);
	return next;
}

void report_each_pathlist(struct domain *domain,
			  void (*visit)(struct pic_pathlist *pathlist, void *arg), void *arg)
{
	struct walk walk = {domain, visit, arg, NULL};

	owner_repeat(step, &walk);
}

bool report_concerns(const struct subject *subject, const struct fib_group *group)
{
	return table_data(fib_group_table(group))->vrf == subject->vrf->id;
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

void report_nexthop_key(json_object *object, const struct domain *domain,
			const struct pic_nexthop_key *key)
{
	const struct mirrored_vrf *vrf = vrfs_find_by_table(domain, key->table);

	if (vrf && vrf->id != domain->vrf)
		json_object_string_add(object, "nexthopVrf", vrf->name);
	put_addr(object, "nexthop", &key->addr);
	put_interface(object, key->ifindex, domain->vrf);
}

void report_adjacency(json_object *object, const struct domain *domain,
		      const struct pic_adjacency *adjacency)
{
	put_addr(object, "gateway", &adjacency->gateway);
	put_interface(object, adjacency->ifindex, domain->vrf);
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

struct inquiry {
	struct domain *domain;
	const struct subject *subject;
	json_object *report;
};

static void describe_nexthop(json_object *object, struct domain *domain,
			     struct pic_nexthop *nexthop)
{
	static const char *const kinds[] = {[PIC_ATTACHED] = "attached",
					    [PIC_RECURSIVE] = "recursive",
					    [PIC_DISCARD] = "blackhole",
					    [PIC_OPAQUE] = "opaque"};

	json_object_string_add(object, "kind", kinds[nexthop->key.kind]);
	report_nexthop_key(object, domain, &nexthop->key);
	json_object_string_add(object, "state",
			       pic_state_str(pic_nexthop_state(domain->chain, nexthop, NULL)));
	for (enum pic_cause cause = 0; cause < PIC_CAUSES; cause++)
		if (nexthop->faults & (1U << cause))
			json_array_string_add(put_list(object, "faults"), pic_cause_str(cause));
	if (nexthop->parent) {
		put_prefix(object, "parentLeaf", &nexthop->parent->node.prefix);
		put_counter(object, "parentPathlist", nexthop->parent_pathlist->id);
	}
}

static void describe_group(json_object *object, const struct domain *domain,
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
		report_adjacency(item, domain, &member->hop.adjacency);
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
		put_counter(path, "weight", pathlist->specs[i].weight);
		json_object_boolean_add(path, "inUse", is_in_use(pathlist, i));
		describe_nexthop(path, inquiry->domain, pathlist->paths[i].nexthop);
		put_labels(path, &pic_outlabel_at(outlabels, i)->labels);
	}
	return object;
}

static void visit_pathlist(struct pic_pathlist *pathlist, void *arg)
{
	const struct inquiry *inquiry = arg;
	json_object *object = describe_pathlist(inquiry, pathlist, NULL);
	const struct fib_group *group = NULL;

	while ((group = fib_group_next(pathlist, group)))
		describe_group(put_item(object, "groups"), inquiry->domain, group);
}

void report_pathlists(struct domain *domain, const struct subject *subject, json_object *report)
{
	put_list(report, "pathlists");
	report_each_pathlist(domain, visit_pathlist, &(struct inquiry){domain, subject, report});
}

/* Each next hop is described with the first of its paths. */
static void visit_nexthops(struct pic_pathlist *pathlist, void *arg)
{
	const struct inquiry *inquiry = arg;

	for (struct pic_path *path = pathlist->paths; path < pathlist->paths + pathlist->count;
	     path++) {
		const struct pic_path *user;
		struct pic_flat flat;
		json_object *object;

		if (LIST_FIRST(&path->nexthop->paths) != path)
			continue;
		object = put_item(inquiry->report, "nexthops");
		describe_nexthop(object, inquiry->domain, path->nexthop);
		LIST_FOREACH (user, &path->nexthop->paths, entry) {
			add_count(object, "pathlists", 1);
			add_count(object, "leaves", user->pathlist->leaf_count);
		}
		pic_flatten_nexthop(inquiry->domain->chain, path->nexthop, NULL, &flat);
		for (unsigned int i = 0; i < flat.count; i++)
			report_adjacency(put_item(object, "adjacencies"), inquiry->domain,
					 &flat.path[i].adjacency);
	}
}

void report_nexthops(struct domain *domain, const struct subject *subject, json_object *report)
{
	put_list(report, "nexthops");
	report_each_pathlist(domain, visit_nexthops, &(struct inquiry){domain, subject, report});
}

/* Each pathlist once, which also ends a loop, with the labels of the first leaf that has it. */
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

static void describe_leaf(void *arg)
{
	const struct inquiry *inquiry = arg;
	const struct pic_prefix *prefix = &inquiry->subject->prefix;
	struct pic_leaf *leaf = pic_leaf_match(inquiry->subject->vrf->table, prefix);
	const struct route *route;
	json_object *object;

	if (!leaf || (inquiry->subject->is_exact && leaf->node.prefix.len != prefix->len))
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
		describe_group(put_object(object, "group"), inquiry->domain, route->fib.group);
	else
		json_object_string_add(object, "passedThrough", reason_str(route->reason));
}

void report_route(struct domain *domain, const struct subject *subject, json_object *report)
{
	owner_call(describe_leaf, &(struct inquiry){domain, subject, report});
}
