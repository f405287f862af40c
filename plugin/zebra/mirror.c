// SPDX-License-Identifier: GPL-2.0-or-later
#include "mirror.h"

#include "bfd.h"
#include "domain.h"
#include "listener.h"
#include "settings.h"

/* zebra has no hook for a change of its settings. */
#define POLL_MSEC 1000

/* VRF devices share the default VRF's namespace. */
static bool has_own_domain(const struct zebra_vrf *zvrf)
{
	return zvrf && zvrf->zns && (zvrf->vrf->vrf_id == VRF_DEFAULT || vrf_is_backend_netns());
}

static void add_domain(void *zvrf)
{
	domain_new(zvrf);
}

static void remove_domain(void *domain)
{
	domain_free(domain, false);
}

static void copy_resolution(void *arg)
{
	struct zebra_vrf *zvrf = arg;
	struct domain *domain = domain_of_ns(zvrf->zns->ns_id);

	pic_table_resolve_via_default(domain->chain, domain->main_table, PIC_IPV4,
				      rnh_resolve_via_default(zvrf, AF_INET));
	pic_table_resolve_via_default(domain->chain, domain->main_table, PIC_IPV6,
				      rnh_resolve_via_default(zvrf, AF_INET6));
	domain_settle(domain);
}

static void mirror_vrf(struct zebra_vrf *zvrf)
{
	struct domain *domain;
	const bool *via_default;

	if (!has_own_domain(zvrf) || !vrf_is_enabled(zvrf->vrf))
		return;
	domain = domain_of_ns(zvrf->zns->ns_id);
	if (!domain) {
		owner_call(add_domain, zvrf);
		domain = domain_of_ns(zvrf->zns->ns_id);
	}
	via_default = domain->main_table->resolve_via_default;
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
	struct vrf *vrf;

	if (zebra_router_in_shutdown())
		return;
	mirror_settings();
	RB_FOREACH (vrf, vrf_id_head, &vrfs_by_id)
		mirror_vrf(vrf->info);
}

static void poll_zebra(struct event *event)
{
	mirror_refresh();
	event_add_timer_msec(zrouter.master, poll_zebra, NULL, POLL_MSEC, NULL);
}

static int before_route(struct route_node *node, const char *reason)
{
	if (!zebra_router_in_shutdown()) {
		mirror_settings();
		mirror_vrf(((struct rib_table_info *)srcdest_rnode_table_info(node))->zvrf);
	}
	return 0;
}

/* zebra frees a VRF's tables when its namespace goes. */
static int before_node_freed(struct route_node *node)
{

	struct domain *domain;

	if (zebra_router_in_shutdown())
		return 0;
	FOR_EACH_DOMAIN (domain) {
		struct vrf *vrf = vrf_lookup_by_id(domain->vrf);

		if (!vrf || !vrf_is_enabled(vrf)) {
			owner_call(remove_domain, domain);
			break;
		}
	}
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
