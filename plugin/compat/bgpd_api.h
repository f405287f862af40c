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
#include "bgpd/bgp_nht.h"
#include "bgpd/bgp_packet.h"
#include "bgpd/bgp_route.h"
#include "bgpd/bgp_table.h"
#include "bgpd/bgp_updgrp.h"

/* What has a session's buffers and timers. */
#if PIC_FRR_VERSION >= 901
#define compat_connection(peer) ((peer)->connection)
#define compat_peer_of_connection(arg) (((struct peer_connection *)(arg))->peer)
#else
#define compat_connection(peer) (peer)
#define compat_peer_of_connection(arg) ((struct peer *)(arg))
#endif

bool compat_is_established(const struct peer *peer);
const union sockunion *compat_remote_address(const struct peer *peer);
bool compat_prefers_global(const struct attr *attr);
/* The label that is pushed for a path, if it has one. */
bool compat_label(const struct bgp_path_info *path, mpls_label_t *label);
/* Its SRv6 SID, with the part that travelled in the label put back; else zeros. */
struct in6_addr compat_sid(const struct bgp_path_info *path);
/* The instance in whose VRF an imported path's next hop is; else NULL. */
struct bgp *compat_nexthop_instance(const struct bgp_path_info *path);

struct verdict {
	bool wins;
	bool is_multipath;
	/* A step before the comparison of MEDs decided it. */
	bool is_before_med;
};

/* bgpd's own comparison of two paths of a table, for the first. */
struct verdict compat_compare(const struct bgp_table *table, struct bgp_path_info *new,
			      struct bgp_path_info *old);

/*
 * Whether bgpd keeps a prefix's paths in its order of preference, and takes the next when the best
 * goes. As MEDs do not order all paths, comparing them afresh might give another.
 */
static inline bool compat_ranks_paths(void)
{
#ifdef BGP_PATH_UNSORTED
	return true;
#else
	return false;
#endif
}

/* An update that was queued and then dropped must not pass for sent. */
static inline void compat_forget_unsent(struct bgp_adj_out *adjacency)
{
#if PIC_FRR_VERSION < 1006
	if (adjacency->attr_hash != attrhash_key_make(adjacency->attr))
		adjacency->attr_hash = 0;
#endif
}

/* Offers a subgroup without Add-Path a path, as bgpd offers it the best. */
void compat_announce(struct update_subgroup *subgroup, struct bgp_dest *dest,
		     struct bgp_path_info *path);

/* Calls a function for the destinations that bgpd will select for, given this work. */
void compat_each_queued(void *work, void (*function)(struct bgp_dest *dest));

#endif
