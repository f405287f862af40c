// SPDX-License-Identifier: GPL-2.0-or-later
#include "linger.h"

#include "common/address.h"
#include "pic_memory.h"
#include "resend.h"
#include "rewrite.h"
#include "sweep.h"
#include "vrfs.h"

/* The withdrawal of a route that is not installed makes no context, so we have to look. */
#define LOOK_MSEC 10

struct lingering {
	LIST_ENTRY(lingering) entry;
	vrf_id_t vrf;
	uint32_t table;
	struct pic_prefix prefix;
	int type;
	struct timeval since;
};

/* The main thread's. */
static LIST_HEAD(, lingering) watched;
static struct event *timer;

/* The owner thread's. BGP routes may be a million, so they share one clock. */
static struct timeval last_bgp_delete;
static void expire_bgp(void *arg);
static struct task bgp_timer = {.function = expire_bgp};

static struct place place_of(const struct lingering *lingering)
{
	const struct mirrored_vrf *vrf = vrfs_find_served(lingering->vrf);
	struct pic_table *table = vrf ? pic_table_find(vrf->domain->chain, lingering->table) : NULL;

	return table ? (struct place){vrf->domain, table, pic_leaf_find(table, &lingering->prefix)}
		     : (struct place){0};
}

static void mark(void *lingering)
{
	struct place place = place_of(lingering);

	if (place.leaf)
		route_of(place.leaf)->may_linger = true;
}

static long bgp_msec_left(void)
{
	return LINGER_MSEC - monotime_since(&last_bgp_delete, NULL) / 1000;
}

static void expire_bgp(void *arg)
{
	struct domain *domain;

	if (bgp_msec_left() > 0) {
		task_after(&bgp_timer, bgp_msec_left());
		return;
	}
	FOR_EACH_DOMAIN (domain) {
		sweep_all(domain);
		domain_settle(domain);
	}
}

bool linger_keeps(struct place place)
{
	struct route *route = route_of(place.leaf);

	if (route->reason != REASON_TAKEN || !pic_pathlist_is_on_backup(place.leaf->pathlist))
		return false;
	if (route->type == ZEBRA_ROUTE_BGP && route->offer && !zebra_router_in_shutdown()) {
		route->may_linger = true;
		monotime(&last_bgp_delete);
		task_after(&bgp_timer, LINGER_MSEC);
	}
	return route->may_linger;
}

void linger_end(struct place place)
{
	struct route *route = route_of(place.leaf);

	rewrite_flush();
	if (route->may_linger)
		fib_route_delete(place.domain->fib, place.table, place.leaf, &route->fib);
	route_remove(place);
}

bool linger_review(struct place place)
{
	const struct route *route = route_of(place.leaf);

	if (!route->may_linger || route->type != ZEBRA_ROUTE_BGP ||
	    (route->offer && bgp_msec_left() > 0))
		return false;
	linger_end(place);
	return true;
}

/* One that is no longer marked has had a newer word from zebra. */
static void end(void *lingering)
{
	struct place place = place_of(lingering);

	if (!place.leaf || !route_of(place.leaf)->may_linger)
		return;
	linger_end(place);
	domain_settle(place.domain);
}

static bool is_active(const struct route_entry *route)
{
	return nexthop_group_active_nexthop_num(&route->nhe->nhg);
}

/* False while the route is to stay as it is. */
static bool is_over(struct lingering *lingering)
{
	const struct mirrored_vrf *vrf = vrfs_find_served(lingering->vrf);
	struct route_table *table =
		vrf ? rib_table_of(vrf->domain, lingering->table, lingering->prefix.addr.family)
		    : NULL;
	struct prefix prefix = prefix_to_frr(&lingering->prefix);
	struct route_node *node = table ? route_node_lookup(table, &prefix) : NULL;
	bool is_offered = false, is_replaced = false;
	struct route_entry *route;

	if (node) {
		RNODE_FOREACH_RE (node, route) {
			if (CHECK_FLAG(route->status, ROUTE_ENTRY_REMOVED))
				continue;
			is_offered |= route->type == lingering->type;
			is_replaced |= route == rib_dest_from_rnode(node)->selected_fib &&
				       is_active(route);
		}
		route_unlock_node(node);
	}
	if (is_replaced)
		return true;
	if (is_offered && monotime_since(&lingering->since, NULL) < LINGER_MSEC * 1000L)
		return false;
	owner_call(end, lingering);
	return true;
}

static void look(struct event *event)
{
	struct lingering *lingering, *next;

	if (zebra_router_in_shutdown())
		return;
	LIST_FOREACH_SAFE (lingering, &watched, entry, next) {
		if (is_over(lingering)) {
			LIST_REMOVE(lingering, entry);
			pic_free(lingering);
		}
	}
	if (!LIST_EMPTY(&watched))
		event_add_timer_msec(zrouter.master, look, NULL, LOOK_MSEC, &timer);
}

void linger_consider(struct route_node *node)
{
	const rib_dest_t *dest = rib_dest_from_rnode(node);
	const struct route_entry *route = dest ? dest->selected_fib : NULL;
	struct lingering *lingering;

	if (!route || !route->nhe || !route->nhe->backup_info || is_active(route) ||
	    rnode_is_srcnode(node) || CHECK_FLAG(route->status, ROUTE_ENTRY_REMOVED))
		return;
	lingering = pic_dup(&(struct lingering){.vrf = route->vrf_id,
						.table = route->table,
						.prefix = prefix_from_frr(&node->p),
						.type = route->type},
			    sizeof(*lingering));
	monotime(&lingering->since);
	LIST_INSERT_HEAD(&watched, lingering, entry);
	owner_call(mark, lingering);
	event_add_timer_msec(zrouter.master, look, NULL, LOOK_MSEC, &timer);
}

void linger_free(void)
{
	struct lingering *lingering, *next;

	LIST_FOREACH_SAFE (lingering, &watched, entry, next)
		pic_free(lingering);
	LIST_INIT(&watched);
	task_cancel(&bgp_timer);
}
