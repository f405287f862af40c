// SPDX-License-Identifier: GPL-2.0-or-later
#include "deferred_delete.h"

#include "common/address.h"
#include "common/timer.h"
#include "pic_memory.h"
#include "rescan.h"
#include "rewrite.h"
#include "rib_table.h"
#include "settle.h"
#include "zebra/state/vrfs.h"

/* zebra sends no context when a route that is not installed is withdrawn, so we poll the RIB. */
#define LOOK_MSEC 10

struct deferral {
	LIST_ENTRY(deferral) entry;
	vrf_id_t vrf;
	uint32_t table;
	struct pic_prefix prefix;
	int type;
	struct timeval since;
};

/* The main thread owns this list of deferred IGP routes, and its timer. */
static LIST_HEAD(, deferral) watched;
static struct timer timer;

/*
 * The dataplane thread owns the state of BGP deferrals. There may be a million, so each route only
 * notes the epoch in which its deferral began. The deferral ends in the third epoch after that,
 * which is at least DEFERRED_DELETE_MSEC later.
 */
#define EPOCH_MSEC (DEFERRED_DELETE_MSEC / 2)
#define DEFERRAL_EPOCHS 3
#define EPOCHS 8

static unsigned int epoch;
/* Bit n is set if some route's deferral began n epochs ago. */
static _Atomic unsigned int recent_epochs;
static void next_epoch(void *arg);
static struct task bgp_timer = {.function = next_epoch};

static struct leaf_ref ref_of(const struct deferral *deferral)
{
	const struct vrf_copy *vrf = vrfs_find_served(deferral->vrf);
	struct pic_table *table = vrf ? pic_table_find(vrf->netns->chain, deferral->table) : NULL;

	return table ? (struct leaf_ref){vrf->netns, table, pic_leaf_find(table, &deferral->prefix)}
		     : (struct leaf_ref){0};
}

static void mark(void *deferral)
{
	struct leaf_ref ref = ref_of(deferral);

	if (ref.leaf)
		route_of(ref.leaf)->may_defer_delete = true;
}

static void next_epoch(void *arg)
{
	bool has_expired = recent_epochs & 1U << (DEFERRAL_EPOCHS - 1);
	struct netns *netns;

	epoch = (epoch + 1) % EPOCHS;
	recent_epochs = (recent_epochs << 1) % (1U << DEFERRAL_EPOCHS);
	if (recent_epochs)
		task_after(&bgp_timer, EPOCH_MSEC);
	FOR_EACH_NETNS (netns) {
		if (has_expired)
			rescan_all(netns);
		netns_settle(netns);
	}
}

bool deferred_delete_holds_bgp_routes(void)
{
	return recent_epochs;
}

bool deferred_delete_keeps(struct leaf_ref ref)
{
	struct route *route = route_of(ref.leaf);

	if (route->reason != REASON_TAKEN || !pic_pathlist_is_on_backup(ref.leaf->pathlist))
		return false;
	if (route->type == ZEBRA_ROUTE_BGP && route->backup_set && !route->may_defer_delete &&
	    !zebra_router_in_shutdown()) {
		route->may_defer_delete = true;
		route->deferral_epoch = epoch;
		recent_epochs |= 1;
		task_after(&bgp_timer, EPOCH_MSEC);
	}
	return route->may_defer_delete;
}

void deferred_delete_end(struct leaf_ref ref)
{
	struct route *route = route_of(ref.leaf);

	rewrite_flush();
	if (route->may_defer_delete)
		fib_route_delete(ref.netns->fib, ref.table, ref.leaf, &route->fib);
	route_remove(ref);
}

bool deferred_delete_review(struct leaf_ref ref)
{
	const struct route *route = route_of(ref.leaf);

	if (!route->may_defer_delete || route->type != ZEBRA_ROUTE_BGP ||
	    (route->backup_set &&
	     (epoch + EPOCHS - route->deferral_epoch) % EPOCHS < DEFERRAL_EPOCHS))
		return false;
	deferred_delete_end(ref);
	return true;
}

/* If the route is no longer marked, zebra has sent a newer update for it, which stands. */
static void end(void *deferral)
{
	struct leaf_ref ref = ref_of(deferral);

	if (!ref.leaf || !route_of(ref.leaf)->may_defer_delete)
		return;
	deferred_delete_end(ref);
	netns_settle(ref.netns);
}

static bool is_active(const struct route_entry *route)
{
	return nexthop_group_active_nexthop_num(&route->nhe->nhg);
}

/* Ends a deferral if it is due. Returns false while the route is to stay as it is. */
static bool is_over(struct deferral *deferral)
{
	const struct vrf_copy *vrf = vrfs_find_served(deferral->vrf);
	struct route_table *table =
		vrf ? rib_table_of(vrf->netns, deferral->table, deferral->prefix.addr.family)
		    : NULL;
	struct prefix prefix = prefix_to_frr(&deferral->prefix);
	struct route_node *node = table ? route_node_lookup(table, &prefix) : NULL;
	bool is_in_rib = false, is_replaced = false;
	struct route_entry *route;

	if (node) {
		RNODE_FOREACH_RE (node, route) {
			if (CHECK_FLAG(route->status, ROUTE_ENTRY_REMOVED))
				continue;
			is_in_rib |= route->type == deferral->type;
			is_replaced |= route == rib_dest_from_rnode(node)->selected_fib &&
				       is_active(route);
		}
		route_unlock_node(node);
	}
	if (is_replaced)
		return true;
	if (is_in_rib && monotime_since(&deferral->since, NULL) < DEFERRED_DELETE_MSEC * 1000L)
		return false;
	dplane_thread_call(end, deferral);
	return true;
}

static void look(void *arg)
{
	struct deferral *deferral, *next;

	if (zebra_router_in_shutdown())
		return;
	LIST_FOREACH_SAFE (deferral, &watched, entry, next) {
		if (is_over(deferral)) {
			LIST_REMOVE(deferral, entry);
			pic_free(deferral);
		}
	}
	if (!LIST_EMPTY(&watched))
		timer_add(&main_timers, look, NULL, LOOK_MSEC, &timer);
}

void deferred_delete_consider(struct route_node *node)
{
	const rib_dest_t *dest = rib_dest_from_rnode(node);
	const struct route_entry *route = dest ? dest->selected_fib : NULL;
	struct deferral *deferral;

	if (!route || !route->nhe || !route->nhe->backup_info || is_active(route) ||
	    rnode_is_srcnode(node) || CHECK_FLAG(route->status, ROUTE_ENTRY_REMOVED))
		return;
	deferral = pic_dup(&(struct deferral){.vrf = route->vrf_id,
					      .table = route->table,
					      .prefix = prefix_from_frr(&node->p),
					      .type = route->type},
			   sizeof(*deferral));
	monotime(&deferral->since);
	LIST_INSERT_HEAD(&watched, deferral, entry);
	dplane_thread_call(mark, deferral);
	timer_add(&main_timers, look, NULL, LOOK_MSEC, &timer);
}

void deferred_delete_free(void)
{
	struct deferral *deferral, *next;

	LIST_FOREACH_SAFE (deferral, &watched, entry, next)
		pic_free(deferral);
	LIST_INIT(&watched);
	task_cancel(&bgp_timer);
}
