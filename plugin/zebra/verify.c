// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Compares the kernel, zebra's RIB and the chain, in that order, marking each
 * leaf as it is met. Nexthop objects are always mended as they are found out;
 * routes are if the subject says so, by asking zebra for them again.
 */
#include "report.h"

#include "common/address.h"
#include "linux/inspect.h"
#include "pic_fault.h"
#include "resend.h"
#include "sweep.h"

/* More are only counted. */
#define MAX_LISTED 1000
/* The main thread is here, so the dataplane's queue can only drain. */
#define DRAIN_ATTEMPTS 1000

struct verification {
	struct domain *domain;
	json_object *report;
	bool mend;
	int error;

	struct zebra_router_table *table;
	struct route_node *node;
	struct pic_cursor cursor;
};

static json_object *differ(struct verification *verification, const char *kind)
{
	json_object *item;

	add_count(verification->report, "differenceCount", 1);
	if (get_number(verification->report, "differenceCount") > MAX_LISTED)
		return NULL;
	item = put_item(verification->report, "differences");
	json_object_string_add(item, "kind", kind);
	return item;
}

static void route_differs(struct verification *verification, const char *kind, uint32_t table,
			  const struct pic_prefix *prefix)
{
	struct domain *domain = verification->domain;
	struct place place = {domain, pic_table_get(domain->chain, table), NULL};
	json_object *item = differ(verification, kind);

	if (item) {
		put_prefix(item, "prefix", prefix);
		put_counter(item, "table", table);
	}
	if (verification->mend) {
		place.leaf = pic_leaf_get(domain->chain, place.table, prefix);
		sweep_resend(place);
	}
}

static void nexthop_differs(enum fib_finding finding, uint32_t id, void *arg)
{
	static const char *const kinds[] = {[FIB_NEXTHOP_MISSING] = "nexthop-missing",
					    [FIB_NEXTHOP_CHANGED] = "nexthop-changed",
					    [FIB_NEXTHOP_LEAKED] = "nexthop-leaked"};
	json_object *item = differ(arg, kinds[finding]);

	if (item)
		put_counter(item, "id", id);
}

static void check_nexthops(void *arg)
{
	struct verification *verification = arg;

	json_object_boolean_add(verification->report, "settled",
				domain_is_settled(verification->domain));
	verification->error =
		fib_check_nexthops(verification->domain->fib, nexthop_differs, verification);
}

static struct route *find_route(const struct domain *domain, uint32_t table_id,
				const struct pic_prefix *prefix)
{
	struct pic_table *table = pic_table_find(domain->chain, table_id);
	struct pic_leaf *leaf = table ? pic_leaf_find(table, prefix) : NULL;

	return leaf && leaf->pathlist ? route_of(leaf) : NULL;
}

static void check_kernel_route(const struct fib_kernel_route *found, void *arg)
{
	struct verification *verification = arg;
	struct fib *fib = verification->domain->fib;
	struct route *route = find_route(verification->domain, found->table, &found->prefix);

	if (route)
		route->is_in_kernel = true;
	if (route && route->reason == REASON_TAKEN) {
		if (!fib_route_matches(&route->fib, found))
			route_differs(verification, "kernel-route-differs", found->table,
				      &found->prefix);
	} else if (fib_owns_id(fib, found->nexthop_id)) {
		route_differs(verification, "kernel-route-unknown", found->table, &found->prefix);
		if (verification->mend)
			fib_delete_route(fib, found);
	}
}

static bool step_kernel(void *arg)
{
	struct verification *verification = arg;
	int error = fib_read_routes(verification->domain->fib, check_kernel_route, verification);

	if (error && error != EINPROGRESS)
		verification->error = error;
	return error == EINPROGRESS;
}

static bool forwards_as(const struct route *route, const struct route_entry *entry)
{
	struct hop active[PIC_MAX_PATHS];
	struct fib_group_info group;
	unsigned int count = 0;

	fib_group_describe(route->fib.group, &group);
	for (unsigned int i = 0; i < group.count; i++)
		if (group.members[i].active)
			active[count++] = group.members[i].hop;
	return convert_agrees(&entry->nhe->nhg, active, count);
}

/* zebra resolves such a next hop through its cover, and is meant to be overruled. */
static bool avoids_unreachable(const struct pic_pathlist *pathlist)
{
	for (unsigned int i = 0; i < pathlist->count; i++)
		if (pathlist->paths[i].nexthop->faults & 1U << PIC_CAUSE_UNREACHABLE)
			return true;
	return false;
}

/* What is wrong with a route of the RIB, or NULL. */
static const char *judge(const struct route *route, const struct route_entry *entry)
{
	if (CHECK_FLAG(entry->status, ROUTE_ENTRY_QUEUED | ROUTE_ENTRY_REMOVED))
		return NULL;
	if (!CHECK_FLAG(entry->status, ROUTE_ENTRY_INSTALLED))
		return route && route->reason == REASON_TAKEN && !route->may_linger
			       ? "rib-route-not-installed"
			       : NULL;
	if (!route || route->type != entry->type)
		return "leaf-missing";
	if (route->reason != REASON_SYSTEM && !route->is_in_kernel)
		return "kernel-route-missing";
	if (route->reason == REASON_TAKEN && !forwards_as(route, entry) &&
	    !avoids_unreachable(leaf_of(route)->pathlist))
		return "paths-differ";
	return NULL;
}

static void check_rib_node(struct verification *verification, struct route_node *node)
{
	const rib_dest_t *dest = rib_dest_from_rnode(node);
	uint32_t table = verification->table->tableid;
	struct pic_prefix prefix;
	struct route *route;
	const char *kind;

	if (!dest || !dest->selected_fib)
		return;
	prefix = prefix_from_frr(&node->p);
	route = find_route(verification->domain, table, &prefix);
	if (route)
		route->is_in_rib = true;
	kind = judge(route, dest->selected_fib);
	if (kind)
		route_differs(verification, kind, table, &prefix);
}

static bool step_rib(void *arg)
{
	struct verification *verification = arg;

	check_rib_node(verification, verification->node);
	verification->node = route_next(verification->node);
	return verification->node;
}

static bool step_chain(void *arg)
{
	struct verification *verification = arg;
	struct route *route;
	struct place place;

	if (!routes_next(verification->domain, &verification->cursor, &place)) {
		domain_settle(verification->domain);
		return false;
	}
	route = route_of(place.leaf);
	if (place.leaf->pathlist && !route->is_in_rib)
		route_differs(verification, "leaf-stale", place.table->id,
			      &place.leaf->node.prefix);
	route->is_in_kernel = route->is_in_rib = false;
	return true;
}

static void do_nothing(void *arg)
{
}

void report_verify(struct domain *domain, const struct subject *subject, json_object *report)
{
	struct verification verification = {
		.domain = domain, .report = report, .mend = subject->mend};

	put_counter(report, "differenceCount", 0);
	put_list(report, "differences");
	for (unsigned int i = 0; i < DRAIN_ATTEMPTS && dplane_get_in_queue_len(); i++)
		owner_call(do_nothing, NULL);

	owner_call(check_nexthops, &verification);
	owner_repeat(step_kernel, &verification);
	if (verification.error) {
		/* Every route would seem to be missing. */
		verification.mend = false;
		json_object_string_addf(report, "error", "The kernel could not be read: %s",
					safe_strerror(verification.error));
	}
	RB_FOREACH (verification.table, zebra_router_table_head, &zrouter.tables) {
		if (verification.table->ns_id != domain->ns ||
		    verification.table->safi != SAFI_UNICAST)
			continue;
		verification.node = route_top(verification.table->table);
		if (verification.node)
			owner_repeat(step_rib, &verification);
	}
	owner_repeat(step_chain, &verification);
}
