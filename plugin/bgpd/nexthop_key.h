// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Names a BGP next hop in the way that zebra's module needs in order to declare a fault for it. No
 * state; main thread only.
 */
#ifndef PIC_BGPD_NEXTHOP_KEY_H
#define PIC_BGPD_NEXTHOP_KEY_H

#include "path.h"

struct nexthop_key {
	uint32_t vrf;
	struct channel_nexthop nexthop;
};

/* Returns false if the path's next hop is link-local and its interface is not known. */
bool nexthop_key_of(const struct bgp_path_info *path, struct nexthop_key *key);
/* Sends zebra an urgent record about a next hop. */
void nexthop_key_report(const struct nexthop_key *key, enum channel_type type, uint32_t sessions);

#endif
