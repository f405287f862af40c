// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds a neighbour's other address. A BFD session names a neighbour by one address, and routes may
 * name it by another. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_TRIGGERS_OTHER_ADDRESS_H
#define PIC_ZEBRA_TRIGGERS_OTHER_ADDRESS_H

#include "channel/channel.h"
#include "zebra/state/vrfs.h"

bool other_address_find(const struct vrf_copy *vrf, const struct channel_nexthop *neighbour,
			struct channel_nexthop *other);

#endif
