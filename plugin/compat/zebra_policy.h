// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Gives access to zebra's route maps and its clients, and hides what differs in them between
 * versions.
 */
#ifndef PIC_COMPAT_ZEBRA_POLICY_H
#define PIC_COMPAT_ZEBRA_POLICY_H

#include "compat/zebra_api.h"

#include "zebra/zebra_routemap.h"
#include "zebra/zserv.h"

/* Applies "ip protocol" to a next hop of a BGP route that has this tag. */
static inline route_map_result_t compat_check_bgp_route_map(struct zebra_vrf *zvrf,
							    const struct prefix *prefix,
							    struct nexthop *nexthop,
							    route_tag_t tag)
{
	afi_t afi = family2afi(prefix->family);
#if PIC_FRR_VERSION >= 901
	struct route_entry route = {.type = ZEBRA_ROUTE_BGP, .tag = tag, .vrf_id = zvrf_id(zvrf)};

	return zebra_route_map_check(afi, &route, prefix, nexthop, zvrf);
#else
	return zebra_route_map_check(afi, ZEBRA_ROUTE_BGP, 0, prefix, nexthop, zvrf, tag);
#endif
}

/*
 * Before FRR 10.2, zebra skips the map for an IPv4 route with a global IPv6 next hop. From FRR 8.5
 * on, it skips a connected next hop only until it first resolves the route again.
 */
static inline bool compat_skips_route_map(const struct prefix *prefix,
					  const struct nexthop *nexthop)
{
	return PIC_FRR_VERSION < 1002 && prefix->family == AF_INET &&
	       nexthop->type == NEXTHOP_TYPE_IPV6 && (PIC_FRR_VERSION < 805 || !nexthop->ifindex);
}

/*
 * In FRR 10.4 to 10.6, an inactive route that replaces a failed one gets the failed route's next
 * hops, so the RIB no longer shows what its protocol sent.
 */
static inline bool compat_forgets_inactive_nexthops(void)
{
	return PIC_FRR_VERSION >= 1004 && PIC_FRR_VERSION <= 1006;
}

/* Returns the value of zebra's --ecmp option. */
static inline unsigned int compat_multipath_limit(void)
{
#if PIC_FRR_VERSION >= 1005
	return zrouter.zav.multipath_num;
#else
	return zrouter.multipath_num;
#endif
}

static inline void compat_each_client(void (*visit)(const struct zserv *client, void *arg),
				      void *arg)
{
	struct zserv *client;
#if PIC_FRR_VERSION >= 1004

	frr_each (zserv_client_list, &zrouter.client_list, client)
		visit(client, arg);
#else
	struct listnode *node;

	for (ALL_LIST_ELEMENTS_RO(zrouter.client_list, node, client))
		visit(client, arg);
#endif
}

#endif
