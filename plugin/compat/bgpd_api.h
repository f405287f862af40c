// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * bgpd's headers, and what differs in them between versions. Main thread only.
 */
#ifndef PIC_COMPAT_BGPD_API_H
#define PIC_COMPAT_BGPD_API_H

#include "compat/frr.h"

#include "lib/routemap.h"
#include "lib/workqueue.h"

#include "bgpd/bgpd.h"

#include "bgpd/bgp_aspath.h"
#include "bgpd/bgp_attr.h"
#include "bgpd/bgp_evpn.h"
#include "bgpd/bgp_fsm.h"
#include "bgpd/bgp_mpath.h"
#include "bgpd/bgp_mplsvpn.h"
#include "bgpd/bgp_nexthop.h"
#include "bgpd/bgp_route.h"
#include "bgpd/bgp_table.h"

bool compat_is_established(const struct peer *peer);
const union sockunion *compat_remote_address(const struct peer *peer);
bool compat_prefers_global(const struct attr *attr);
/* The label that is pushed for a path, if it has one. */
bool compat_label(const struct bgp_path_info *path, mpls_label_t *label);
/* Its SRv6 SID, with the part that travelled in the label put back; else zeros. */
struct in6_addr compat_sid(const struct bgp_path_info *path);
/* The instance in whose VRF an imported path's next hop is; else NULL. */
struct bgp *compat_nexthop_instance(const struct bgp_path_info *path);

/* bgpd's own comparison: whether "new" wins, and whether the two are multipath. */
bool compat_path_wins(struct bgp *bgp, afi_t afi, struct bgp_path_info *new,
		      struct bgp_path_info *old, bool *are_equal);

/* Calls a function for the destinations that bgpd will select for, given this work. */
void compat_each_queued(void *work, void (*function)(struct bgp_dest *dest));

#endif
