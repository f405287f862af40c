// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps what bgpd's module has said of its neighbours, so that a repair need not ask. It is
 * forgotten when bgpd goes. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_STATE_BGP_NEIGHBOURS_H
#define PIC_ZEBRA_STATE_BGP_NEIGHBOURS_H

#include "vrfs.h"

#include "channel/channel.h"

/* Takes a record of type CHANNEL_NEXTHOP_UP or DOWN, CHANNEL_OTHER_ADDRESS or CHANNEL_PEER_ROLE. */
void bgp_neighbours_take(const struct channel_record *record);
void bgp_neighbours_forget(void);

/* Returns the bits of enum channel_sessions for a next hop. */
uint32_t bgp_neighbour_sessions(vrf_id_t vrf, uint32_t ifindex, const struct pic_addr *addr);
/* Finds the link-local next hop that came with a global address. */
bool bgp_neighbour_link_local(vrf_id_t vrf, const struct pic_addr *global,
			      struct channel_nexthop *link_local);
/* Whether a link leads to a peer that relies on our routes: an internal one, or a customer. */
bool bgp_neighbours_rely_on_link(const struct vrf_copy *vrf, uint32_t ifindex);

#endif
