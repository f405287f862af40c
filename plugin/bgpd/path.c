// SPDX-License-Identifier: GPL-2.0-or-later
#include "path.h"

#include "common/address.h"

const struct bgp_path_info *path_origin(const struct bgp_path_info *path)
{
	return bgp_get_imported_bpi_ultimate((struct bgp_path_info *)path);
}

bool path_is_plain(const struct bgp_path_info *path)
{
	const struct bgp_path_info *origin = path_origin(path);

	return origin->type == ZEBRA_ROUTE_BGP && origin->sub_type == BGP_ROUTE_NORMAL &&
	       origin->net && bgp_dest_table(origin->net)->afi != AFI_L2VPN &&
	       !path->attr->rmap_table_id;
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

	return resolved && !resolved->next && resolved->type == NEXTHOP_TYPE_IFINDEX
		       ? resolved->ifindex
		       : 0;
}

static struct channel_nexthop nexthop_of(const struct bgp_path_info *path)
{
	struct channel_nexthop nexthop = {.ifindex = connected_interface_of(path)};
	const struct interface *link = path_origin(path)->peer->nexthop.ifp;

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

	described.vrf = (instance ? instance : bgp_dest_table(path->net)->bgp)->vrf_id;
	if (!compat_label(path, &described.label))
		described.label = CHANNEL_NO_LABEL;
	memcpy(described.sid, &sid, sizeof(described.sid));
	return described;
}
