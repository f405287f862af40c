// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A BFD session names a neighbour by one address, and routes may name it by
 * another: its twin. Owner thread only.
 */
#ifndef PIC_ZEBRA_TWIN_H
#define PIC_ZEBRA_TWIN_H

#include "common/channel.h"
#include "vrfs.h"

/* bgpd says that a link-local next hop also has this global address. */
void twin_learn(const struct mirrored_vrf *vrf, const struct channel_nexthop *link_local,
		const struct pic_addr *global);
void twins_forget(void);

bool twin_find(const struct mirrored_vrf *vrf, const struct channel_nexthop *neighbour,
	       struct channel_nexthop *twin);

#endif
