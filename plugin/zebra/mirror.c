// SPDX-License-Identifier: GPL-2.0-or-later
#include "mirror.h"

#include "bfd.h"
#include "domain.h"
#include "linger.h"
#include "listener.h"
#include "lsp_backups.h"
#include "route.h"
#include "settings.h"
#include "sweep.h"
#include "vrfs.h"

/* zebra has no hook for a change of its settings. */
#define POLL_MSEC 1000

static void add_vrf(void *arg)
{
	const struct zebra_vrf *zvrf = arg;
	struct domain *domain = domain_of_ns(zvrf->zns->ns_id);

	if (domain)
		vrfs_add(domain, zvrf);
	else
		domain_new(zvrf);
}

/* The device goes with its namespace. FRR 10.3 aborts if it hears of a bridge that goes now. */
static void remove_domain(void *domain)
{
	domain_free(domain, FIB_LEAVE_DROP_DEVICE);
}

struct removal {
	struct mirrored_vrf *vrf;
	struct pic_cursor cursor;
};

/* zebra deletes the routes that it installed, but says nothing of the others. */
static bool doubt_next_route(void *arg)
{
	struct removal *removal = arg;
	struct domain *domain = removal->vrf->domain;
	struct place place;

	if (routes_next(domain, &removal->cursor, &place) && place.table == removal->vrf->table) {
		route_of(place.leaf)->is_wanted = true;
		return true;
	}
	sweep_table(domain, removal->vrf->table);
	vrfs_remove(removal->vrf);
	domain_settle(domain);
	return false;
}

static void remove_vrf(struct mirrored_vrf *vrf)
{
	if (vrf->id == vrf->domain->vrf)
		owner_call(remove_domain, vrf->domain);
	else
		owner_repeat(doubt_next_route, &(struct removal){vrf, {.table = vrf->table}});
}

static void copy_resolution(void *arg)
{
	struct zebra_vrf *zvrf = arg;
	struct mirrored_vrf *vrf = vrfs_find(zvrf_id(zvrf));

	pic_table_resolve_via_default(vrf->domain->chain, vrf->table, PIC_IPV4,
				      rnh_resolve_via_default(zvrf, AF_INET));
	pic_table_resolve_via_default(vrf->domain->chain, vrf->table, PIC_IPV6,
				      rnh_resolve_via_default(zvrf, AF_INET6));
	domain_settle(vrf->domain);
}

static bool is_gone(const struct mirrored_vrf *mirrored)
{
	struct vrf *vrf = vrf_lookup_by_id(mirrored->id);

	return !vrf || !vrf_is_enabled(vrf) || !vrf->info || !strmatch(vrf->name, mirrored->name);
}

/* The default VRF comes first, and so makes the domain that VRF devices share. */
static void mirror_vrf(struct zebra_vrf *zvrf)
{
	const bool *via_default;

	if (!zvrf || !zvrf->zns || !vrf_is_enabled(zvrf->vrf))
		return;
	if (!vrfs_find(zvrf_id(zvrf)))
		owner_call(add_vrf, zvrf);
	via_default = vrfs_find(zvrf_id(zvrf))->table->resolve_via_default;
	if (via_default[PIC_IPV4] != rnh_resolve_via_default(zvrf, AF_INET) ||
	    via_default[PIC_IPV6] != rnh_resolve_via_default(zvrf, AF_INET6))
		owner_call(copy_resolution, zvrf);
}

static void mirror_settings(void)
{
	struct settings wanted = settings;

	wanted.objects_forbidden =
		!zebra_nhg_kernel_nexthops_enabled() || zebra_nhg_proto_nexthops_only();
	if (wanted.objects_forbidden != settings.objects_forbidden)
		settings_change(&wanted);
}

void mirror_refresh(void)
{
	struct mirrored_vrf *mirrored, *next;
	struct vrf *vrf;

	if (zebra_router_in_shutdown())
		return;
	mirror_settings();
	TAILQ_FOREACH_SAFE (mirrored, &mirrored_vrfs, entry, next)
		if (is_gone(mirrored))
			remove_vrf(mirrored);
	RB_FOREACH (vrf, vrf_id_head, &vrfs_by_id)
		mirror_vrf(vrf->info);
}

/* zebra's own sweep of nexthops runs before its routes have let go of them, and only once. */
static void delete_retained(void *is_done)
{
	struct domain *domain;

	*(bool *)is_done = true;
	FOR_EACH_DOMAIN (domain) {
		if (domain->routes[REASON_RETAINED])
			*(bool *)is_done = false;
		else if (domain->fib)
			fib_delete_retained(domain->fib);
		domain_settle(domain);
	}
}

static void poll_zebra(struct event *event)
{
	static bool has_swept;

	mirror_refresh();
	lsp_backups_poll();
	if (!has_swept && !compat_sweep_is_due() && !zrouter.mq->size &&
	    !dplane_get_in_queue_len() && !zebra_router_in_shutdown())
		owner_call(delete_retained, &has_swept);
	event_add_timer_msec(zrouter.master, poll_zebra, NULL, POLL_MSEC, NULL);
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
		mirror_refresh();
	mirror_settings();
	mirror_vrf(zvrf);
	linger_consider(node);
	if (is_from_igp(node))
		lsp_backups_doubt();
	if (settings_allow_routes())
		compat_keep_resolving(node);
	return 0;
}

/* zebra frees a VRF's tables when its device or its namespace goes. */
static int before_node_freed(struct route_node *node)
{
	struct mirrored_vrf *vrf =
		zebra_router_in_shutdown() ? NULL : vrfs_find(zvrf_id(vrf_of(node)));

	if (vrf && is_gone(vrf))
		remove_vrf(vrf);
	return 0;
}

static void open_sockets(void *api)
{
	listener_start(api);
	bfd_start(api);
}

/* Only a client's socket tells where zebra listens. Ours are no use before one. */
static int after_client_connected(struct zserv *client)
{
	static bool is_done;
	struct sockaddr_un api = {0};
	socklen_t size = sizeof(api);

	if (!is_done && !getsockname(client->sock, (struct sockaddr *)&api, &size)) {
		is_done = true;
		owner_call(open_sockets, &api);
	}
	return 0;
}

void mirror_init(void)
{
	hook_register(rib_update, before_route);
	hook_register(rib_shutdown, before_node_freed);
	hook_register(zserv_client_connect, after_client_connected);
	event_add_event(zrouter.master, poll_zebra, NULL, 0, NULL);
}
