// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Gives access to zebra's tables for an L3VNI, and hides what differs in them between versions.
 */
#ifndef PIC_COMPAT_ZEBRA_EVPN_H
#define PIC_COMPAT_ZEBRA_EVPN_H

#include "compat/zebra_api.h"

#include "zebra/interface.h"
#include "zebra/zebra_vxlan_private.h"

/* This needs the types that the header above brings in. */
#include "zebra/zebra_evpn_neigh.h"

/* Returns zebra's record of a VTEP's neighbour entry, or NULL. */
static inline struct zebra_neigh *compat_find_vtep(struct zebra_l3vni *l3vni,
						   const struct ipaddr *address)
{
	struct zebra_neigh wanted = {.ip = *address};

#if PIC_FRR_VERSION >= 1007
	return zebra_neigh_db_find(l3vni->nh_table, &wanted);
#else
	return hash_lookup(l3vni->nh_table, &wanted);
#endif
}

/* Returns the IPv4 VTEP to which the FDB sends a router MAC. */
static inline struct in_addr *compat_vtep_of(struct zebra_mac *router_mac)
{
#if PIC_FRR_VERSION >= 1006
	return &router_mac->fwd_info.r_vtep_ip.ipaddr_v4;
#else
	return &router_mac->fwd_info.r_vtep_ip;
#endif
}

/* Whether an L3VNI is on a single VXLAN device, which it shares with other VNIs. */
static inline bool compat_is_on_shared_device(const struct zebra_l3vni *l3vni)
{
#ifdef IS_ZL3VNI_SVD_BACKED
	return IS_ZL3VNI_SVD_BACKED(l3vni);
#else
	return false;
#endif
}

#endif
