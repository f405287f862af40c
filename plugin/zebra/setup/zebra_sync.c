// SPDX-License-Identifier: GPL-2.0-or-later
#include "zebra_sync.h"

#include "common/timer.h"
#include "netns_setup.h"
#include "reconfigure.h"
#include "zebra/routes/deferred_delete.h"
#include "zebra/routes/fec.h"
#include "zebra/routes/lsp_backups.h"
#include "zebra/routes/rescan.h"
#include "zebra/routes/route.h"
#include "zebra/routes/settle.h"
#include "zebra/routes/vteps.h"
#include "zebra/state/netns.h"
#include "zebra/state/settings.h"
#include "zebra/state/vrfs.h"
#include "zebra/triggers/bfd.h"
#include "zebra/triggers/listener.h"

/* zebra has no hook for a change of its settings, so we poll them. */
#define POLL_MSEC 1000

static struct timer poll_timer;
static void (*vrf_goes)(const struct vrf_copy *vrf);

void zebra_sync_set_observer(void (*observer)(const struct vrf_copy *vrf))
{
	vrf_goes = observer;
}

static void add_vrf(void *arg)
{
	const struct zebra_vrf *zvrf = arg;
	struct netns *netns = netns_find(zvrf->zns->ns_id);

	if (netns)
		vrfs_add(netns, zvrf);
	else
		netns_new(zvrf);
}

/*
 * The drop device is left in place, to disappear with its namespace. FRR 10.3 aborts if it hears
 * that a bridge is deleted at this point.
 */
static void remove_netns(void *netns)
{
	netns_free(netns, FIB_LEAVE_DROP_DEVICE);
}

struct removal {
	struct vrf_copy *vrf;
	struct pic_cursor cursor;
};

/*
 * When a VRF goes, zebra deletes the routes that it installed but says nothing of the others. So
 * every route is marked, and a rescan asks zebra whether it still exists.
 */
static bool mark_next_route(void *arg)
{
	struct removal *removal = arg;
	struct netns *netns = removal->vrf->netns;
	struct leaf_ref ref;

	if (routes_next(netns, &removal->cursor, &ref) && ref.table == removal->vrf->table) {
		route_of(ref.leaf)->is_wanted = true;
		return true;
	}
	rescan_table(netns, removal->vrf->table);
	vrfs_remove(removal->vrf);
	netns_settle(netns);
	return false;
}

static void remove_vrf(struct vrf_copy *vrf)
{
	vrf_goes(vrf);
	if (vrf->id == vrf->netns->vrf)
		dplane_thread_call(remove_netns, vrf->netns);
	else
		dplane_thread_repeat(mark_next_route,
				     &(struct removal){vrf, {.table = vrf->table}});
}

static void copy_resolution(void *arg)
{
	struct zebra_vrf *zvrf = arg;
	struct vrf_copy *vrf = vrfs_find(zvrf_id(zvrf));

	pic_table_resolve_via_default(vrf->netns->chain, vrf->table, PIC_IPV4,
				      rnh_resolve_via_default(zvrf, AF_INET));
	pic_table_resolve_via_default(vrf->netns->chain, vrf->table, PIC_IPV6,
				      rnh_resolve_via_default(zvrf, AF_INET6));
	netns_settle(vrf->netns);
}

static bool is_gone(const struct vrf_copy *copy)
{
	struct vrf *vrf = vrf_lookup_by_id(copy->id);

	return !vrf || !vrf_is_enabled(vrf) || !vrf->info || !strmatch(vrf->name, copy->name);
}

/* The default VRF comes first, so it creates the namespace state that VRF devices share. */
static void sync_vrf(struct zebra_vrf *zvrf)
{
	const bool *via_default;

	if (!zvrf || !zvrf->zns || !vrf_is_enabled(zvrf->vrf))
		return;
	if (!vrfs_find(zvrf_id(zvrf)))
		dplane_thread_call(add_vrf, zvrf);
	via_default = vrfs_find(zvrf_id(zvrf))->table->resolve_via_default;
	if (via_default[PIC_IPV4] != rnh_resolve_via_default(zvrf, AF_INET) ||
	    via_default[PIC_IPV6] != rnh_resolve_via_default(zvrf, AF_INET6))
		dplane_thread_call(copy_resolution, zvrf);
}

static void sync_settings(void)
{
	struct settings wanted = settings;

	wanted.objects_forbidden =
		!zebra_nhg_kernel_nexthops_enabled() || zebra_nhg_proto_nexthops_only();
	wanted.multipath_is_resilient = compat_wants_resilient_groups();
	/* zebra may have freed the VRF that it names here, so we compare only the pointer. */
	wanted.evpn_is_in_other_vrf =
		zrouter.evpn_vrf && zrouter.evpn_vrf != zebra_vrf_lookup_by_id(VRF_DEFAULT);
	if (wanted.objects_forbidden != settings.objects_forbidden ||
	    wanted.multipath_is_resilient != settings.multipath_is_resilient ||
	    wanted.evpn_is_in_other_vrf != settings.evpn_is_in_other_vrf)
		settings_change(&wanted);
}

static void remove_gone_vrfs(void)
{
	struct vrf_copy *copy, *next;

	TAILQ_FOREACH_SAFE (copy, &vrf_copies, entry, next)
		if (is_gone(copy))
			remove_vrf(copy);
}

void zebra_sync_refresh(void)
{
	struct vrf *vrf;

	if (zebra_router_in_shutdown())
		return;
	sync_settings();
	remove_gone_vrfs();
	RB_FOREACH (vrf, vrf_id_head, &vrfs_by_id)
		sync_vrf(vrf->info);
}

/*
 * Deletes the nexthops retained from an earlier run, once no route uses them. zebra's own sweep of
 * nexthops runs only once, and before its routes have released them.
 */
static void delete_retained(void *is_done)
{
	struct netns *netns;

	*(bool *)is_done = true;
	FOR_EACH_NETNS (netns) {
		if (netns->routes[REASON_RETAINED])
			*(bool *)is_done = false;
		else if (netns->fib)
			fib_delete_retained(netns->fib);
		netns_settle(netns);
	}
}

/*
 * zebra's sweep of its last run's routes is a timer, and misses those that are still queued for the
 * RIB. So it is repeated once, if any are left when the queues are empty.
 */
static void finish_sweep(void)
{
	static bool is_done, has_repeated;

	if (is_done || compat_sweep_is_due() || zrouter.mq->size || dplane_get_in_queue_len() ||
	    zebra_router_in_shutdown())
		return;
	dplane_thread_call(delete_retained, &is_done);
	if (!is_done && !has_repeated)
		event_add_event(zrouter.master, rib_sweep_route, NULL, 0, NULL);
	has_repeated = true;
}

static void poll_zebra(void *arg)
{

	zebra_sync_refresh();
	lsp_backups_poll();
	fec_poll();
	vteps_poll();
	finish_sweep();
	timer_add(&main_timers, poll_zebra, NULL, POLL_MSEC, &poll_timer);
}

static struct zebra_vrf *vrf_of(struct route_node *node)
{
	return ((struct rib_table_info *)srcdest_rnode_table_info(node))->zvrf;
}

static bool is_from_igp(struct route_node *node)
{
	const rib_dest_t *dest = rib_dest_from_rnode(node);

	return dest && dest->selected_fib &&
	       (dest->selected_fib->type == ZEBRA_ROUTE_ISIS ||
		dest->selected_fib->type == ZEBRA_ROUTE_OSPF);
}

static int before_route(struct route_node *node, const char *reason)
{
	struct zebra_vrf *zvrf = vrf_of(node);

	if (zebra_router_in_shutdown() || !vrf_is_enabled(zvrf->vrf))
		return 0;

	if (!vrfs_find(zvrf_id(zvrf)))
		zebra_sync_refresh();
	sync_settings();
	sync_vrf(zvrf);
	compat_leave_retained_group(node);
	deferred_delete_consider(node);
	vteps_notice_flap();
	if (is_from_igp(node))
		lsp_backups_mark_dirty();
	if (settings_allow_routes())
		compat_keep_resolving(node);
	return 0;
}

/*
 * zebra empties a VRF's tables when its device or its namespace goes, before it closes the socket
 * on which we write. Each table has a node for the default route. The node does not tell which VRF
 * goes, because since FRR 10.4 zebra first hands the table to the default VRF.
 */
static int before_node_freed(struct route_node *node)
{
	if (!node->p.prefixlen && !zebra_router_in_shutdown())
		remove_gone_vrfs();
	return 0;
}

static void open_sockets(void *api)
{
	listener_start(api);
	bfd_start(api);
}

/*
 * Only a client's socket tells us where zebra listens. Our own sockets are not needed until a
 * client has connected.
 */
static int after_client_connected(struct zserv *client)
{
	static bool is_done;
	struct sockaddr_un api = {0};
	socklen_t size = sizeof(api);

	if (!is_done && !getsockname(client->sock, (struct sockaddr *)&api, &size)) {
		is_done = true;
		dplane_thread_call(open_sockets, &api);
	}
	return 0;
}

void zebra_sync_init(void)
{
	hook_register(rib_update, before_route);
	hook_register(rib_shutdown, before_node_freed);
	hook_register(zserv_client_connect, after_client_connected);
	timer_add(&main_timers, poll_zebra, NULL, 0, &poll_timer);
}
