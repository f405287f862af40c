// SPDX-License-Identifier: GPL-2.0-or-later
#include "path.h"

#include "common/address.h"
#include "peer_link.h"

const struct bgp_path_info *path_origin(const struct bgp_path_info *path)
{
	return bgp_get_imported_bpi_ultimate((struct bgp_path_info *)path);
}

bool path_is_from_evpn(const struct bgp_path_info *path)
{
	const struct bgp_path_info *origin = path_origin(path);

	return origin->net && bgp_dest_table(origin->net)->afi == AFI_L2VPN;
}

static bool leads_to_vtep(const struct bgp_path_info *path)
{
	const struct bgp_path_info *origin = path_origin(path);
	const struct bgp_route_evpn *overlay;
	const struct prefix_evpn *route;

	if (!path_is_from_evpn(path))
		return false;
	overlay = bgp_attr_get_evpn_overlay(origin->attr);
	route = (const struct prefix_evpn *)bgp_dest_get_prefix(origin->net);
	return route->prefix.route_type == BGP_EVPN_IP_PREFIX_ROUTE &&
	       !BGP_ATTR_MP_NEXTHOP_LEN_IP6(origin->attr) &&
	       !(overlay && overlay->type == OVERLAY_INDEX_GATEWAY_IP);
}

bool path_is_plain(const struct bgp_path_info *path)
{
	const struct bgp_path_info *origin = path_origin(path);

	return origin->type == ZEBRA_ROUTE_BGP && origin->sub_type == BGP_ROUTE_NORMAL &&
	       origin->net && (!path_is_from_evpn(path) || leads_to_vtep(path)) &&
	       !path->attr->rmap_table_id && !compat_leads_nowhere(path);
}

bool path_fits_l3vni(const struct bgp_path_info *path)
{
	return path_describe(path).is_vtep && !compat_nexthop_instance(path) &&
	       !is_zero_mac(&path->attr->rmac) &&
	       compat_vni(path_origin(path)) == bgp_dest_table(path->net)->bgp->l3vni;
}

bool path_is_selectable(const struct bgp_path_info *path)
{
	return !BGP_PATH_HOLDDOWN(path) &&
	       (path->peer == path->peer->bgp->peer_self || compat_is_established(path->peer) ||
		CHECK_FLAG(path->peer->sflags, PEER_STATUS_NSF_WAIT));
}

struct bgp_path_info *path_selected(struct bgp_dest *dest)
{
	struct bgp_path_info *path = bgp_dest_get_bgp_path_info(dest);

	while (path && !CHECK_FLAG(path->flags, BGP_PATH_SELECTED))
		path = path->next;
	return path;
}

bool paths_have_one_nexthop(const struct bgp_path_info *a, const struct bgp_path_info *b)
{
	struct channel_path left = path_describe(a), right = path_describe(b);

	return left.vrf == right.vrf &&
	       !memcmp(&left.nexthop, &right.nexthop, sizeof(left.nexthop));
}

/* Whether two paths came from one router. For a reflected path, that is its originator. */
static bool have_one_source(const struct bgp_path_info *a, const struct bgp_path_info *b)
{
	return a->peer == b->peer &&
	       (a->peer->sort == BGP_PEER_EBGP ||
		a->attr->originator_id.s_addr == b->attr->originator_id.s_addr);
}

bool paths_share_fate(const struct bgp_path_info *a, const struct bgp_path_info *b)
{
	/*
	 * A fabric's spines pass on the routes of all VTEPs, so the peer says nothing. But the FDB
	 * can send one router MAC to only one VTEP.
	 */
	if (leads_to_vtep(a) && leads_to_vtep(b))
		return paths_have_one_nexthop(a, b) ||
		       !memcmp(&a->attr->rmac, &b->attr->rmac, sizeof(a->attr->rmac));
	return have_one_source(path_origin(a), path_origin(b)) || paths_have_one_nexthop(a, b);
}

bool paths_are_from_one_as(const struct bgp_path_info *a, const struct bgp_path_info *b)
{
	return aspath_cmp_left(a->attr->aspath, b->attr->aspath) ||
	       aspath_cmp_left_confed(a->attr->aspath, b->attr->aspath);
}

static const struct in6_addr *ipv6_nexthop_of(const struct bgp_path_info *path)
{
	const union sockunion *remote = compat_remote_address(path->peer);
	const struct attr *attr = path->attr;

	if ((attr->mp_nexthop_len != BGP_ATTR_NHLEN_IPV6_GLOBAL_AND_LL &&
	     attr->mp_nexthop_len != BGP_ATTR_NHLEN_VPNV6_GLOBAL_AND_LL) ||
	    compat_prefers_global(attr))
		return &attr->mp_nexthop_global;
	if (IN6_IS_ADDR_UNSPECIFIED(&attr->mp_nexthop_global) && remote &&
	    remote->sa.sa_family == AF_INET6)
		return &remote->sin6.sin6_addr;
	return &attr->mp_nexthop_local;
}

/* zebra answers for an address on a connected subnet with a bare interface. */
static uint32_t connected_interface_of(const struct bgp_path_info *path)
{
	const struct nexthop *resolved = path->nexthop ? path->nexthop->nexthop : NULL;

	if (!resolved || resolved->next || resolved->type != NEXTHOP_TYPE_IFINDEX)
		return 0;
	return compat_is_really_connected(path->nexthop) ? resolved->ifindex : 0;
}

static struct channel_nexthop nexthop_of(const struct bgp_path_info *path)
{
	struct channel_nexthop nexthop = {.ifindex = connected_interface_of(path)};
	const struct interface *link = peer_link(path_origin(path)->peer);

	if (BGP_ATTR_MP_NEXTHOP_LEN_IP6(path->attr))
		nexthop.addr = nexthop_from_in6(ipv6_nexthop_of(path));
	else
		nexthop.addr = pic_addr_make(PIC_IPV4, &path->attr->nexthop);
	if (pic_addr_is_link_local(&nexthop.addr))
		nexthop.ifindex = link ? link->ifindex : path->attr->nh_lla_ifindex;
	return nexthop;
}

struct channel_path path_describe(const struct bgp_path_info *path)
{
	const struct bgp *instance = compat_nexthop_instance(path);
	struct channel_path described = {.nexthop = nexthop_of(path)};
	struct in6_addr sid = compat_sid(path);

	if (!instance)
		instance = bgp_dest_table(path->net)->bgp;
	described.vrf = instance->vrf_id;
	described.is_internal = path_origin(path)->peer->sort != BGP_PEER_EBGP;
	if (leads_to_vtep(path) && described.nexthop.addr.family == PIC_IPV4 &&
	    instance->l3vni_svi_ifindex) {
		described.is_vtep = true;
		described.vrf = bgp_dest_table(path_origin(path)->net)->bgp->vrf_id;
		described.nexthop.ifindex = instance->l3vni_svi_ifindex;
		described.label = CHANNEL_NO_LABEL;
		memcpy(described.router_mac, &path->attr->rmac, sizeof(described.router_mac));
		return described;
	}
	if (!compat_label(path, &described.label))
		described.label = CHANNEL_NO_LABEL;
	memcpy(described.sid, &sid, sizeof(described.sid));
	return described;
}
