// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Includes bgpd's headers, and hides what differs in them between versions. Main thread only.
 */
#ifndef PIC_COMPAT_BGPD_API_H
#define PIC_COMPAT_BGPD_API_H

#include "compat/frr.h"

#include "lib/routemap.h"
#include "lib/workqueue.h"
#if __has_include("lib/frrdistance.h")
#include "lib/frrdistance.h"
#endif

#include "bgpd/bgpd.h"

#include "bgpd/bgp_aspath.h"
#include "bgpd/bgp_attr.h"
#include "bgpd/bgp_evpn.h"
#include "bgpd/bgp_evpn_private.h"
#include "bgpd/bgp_fsm.h"
#include "bgpd/bgp_mpath.h"
#include "bgpd/bgp_mplsvpn.h"
#include "bgpd/bgp_nexthop.h"
#include "bgpd/bgp_nht.h"
#include "bgpd/bgp_packet.h"
#include "bgpd/bgp_route.h"
#include "bgpd/bgp_table.h"
#include "bgpd/bgp_updgrp.h"

/* compat_connection() returns the structure that holds a session's buffers and timers. */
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
/* Returns a path's SRv6 SID, with the part that travelled in the label put back, or else zeros. */
struct in6_addr compat_sid(const struct bgp_path_info *path);
/*
 * Whether bgpd may select a path, but would never give zebra its next hop: the path says that its
 * prefix is unreachable, or its SID is to be completed from a reserved label.
 */
bool compat_leads_nowhere(const struct bgp_path_info *path);
/* Returns the instance whose VRF holds an imported path's next hop. NULL if it is not imported. */
struct bgp *compat_nexthop_instance(const struct bgp_path_info *path);

struct verdict {
	bool wins;
	bool is_multipath;
	/* A step before the comparison of MEDs decided the result. */
	bool is_before_med;
	/* That comparison or an earlier step did. The later steps depend on who compares. */
	bool is_up_to_med;
};

/* Compares two paths of a table as bgpd does. "wins" means that "new" is the better. */
struct verdict compat_compare(const struct bgp_table *table, struct bgp_path_info *new,
			      struct bgp_path_info *old);

/*
 * Whether bgpd keeps a prefix's paths in its order of preference, and takes the next when the best
 * goes. MEDs do not order all paths, so comparing them afresh might pick a different one.
 */
static inline bool compat_ranks_paths(void)
{
#ifdef BGP_PATH_UNSORTED
	return true;
#else
	return false;
#endif
}

/* Makes a copy of attributes that a route map may change, and that bgp_attr_flush() may free. */
static inline void compat_copy_attr(struct attr *copy, const struct attr *attr)
{
#if PIC_FRR_VERSION >= 1007
	bgp_attr_dup_into(copy, attr);
#else
	*copy = *attr;
#endif
}

/* Returns the bandwidth in a path's link bandwidth community, in bytes a second, or 0. */
static inline uint64_t compat_link_bandwidth(struct bgp_path_info *path)
{
#if PIC_FRR_VERSION >= 1007
	return bgp_path_info_get_link_bw(path);
#else
	return path->attr->link_bw;
#endif
}

/* Whether bgpd would have zebra push more than one label for a path. */
static inline bool compat_has_label_stack(const struct bgp_path_info *path)
{
#if PIC_FRR_VERSION >= 1006
	return BGP_PATH_INFO_NUM_LABELS(path) > 1;
#else
	return false;
#endif
}

/* Returns the VNI of a type-5 route in the EVPN table, or 0. */
static inline vni_t compat_vni(const struct bgp_path_info *path)
{
#if PIC_FRR_VERSION >= 1003
	return BGP_PATH_INFO_NUM_LABELS(path) ? label2vni(&path->extra->labels->label[0]) : 0;
#else
	return path->extra && path->extra->num_labels ? label2vni(&path->extra->label[0]) : 0;
#endif
}

/* libfrr calls this hook after each command, but no header declares it. */
DECLARE_HOOK(cmd_execute_done, (struct vty * vty, const char *command), (vty, command));

/* Keeps bgpd from treating an update that was queued and then dropped as one that was sent. */
static inline void compat_forget_unsent(struct bgp_adj_out *adjacency)
{
#if PIC_FRR_VERSION < 1006
	if (adjacency->attr_hash != attrhash_key_make(adjacency->attr))
		adjacency->attr_hash = 0;
#endif
}

/* Has bgpd announce a path to a subgroup without Add-Path, as it would announce the best path. */
void compat_announce(struct update_subgroup *subgroup, struct bgp_dest *dest,
		     struct bgp_path_info *path);

/*
 * Call this for a next hop that resolves to a bare interface. Whenever zebra reports that a link is
 * up, FRR 10.7 gives that resolution to every next hop that is reached only over the link.
 */
bool compat_is_really_connected(const struct bgp_nexthop_cache *nexthop);

/* Calls a function for each destination whose best path bgpd will select in this item of work. */
void compat_each_queued(void *work, void (*function)(struct bgp_dest *dest));

#endif
