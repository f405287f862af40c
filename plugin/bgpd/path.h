// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads one of bgpd's paths as bgpd would give it to zebra. No state; main thread only.
 */
#ifndef PIC_BGPD_PATH_H
#define PIC_BGPD_PATH_H

#include "compat/bgpd_api.h"

#include "channel/channel.h"

/* Returns a path's next hop as zebra would resolve it, and its label, SID or router MAC. */
struct channel_path path_describe(const struct bgp_path_info *path);
/* Returns the path that this one was imported from, through any number of tables, or itself. */
const struct bgp_path_info *path_origin(const struct bgp_path_info *path);
/*
 * Whether a path came from a peer, and its next hop is to be installed in its VRF's own table. Of
 * EVPN's routes, only those of type 5 that lead straight to an IPv4 VTEP count.
 */
bool path_is_plain(const struct bgp_path_info *path);
bool path_is_from_evpn(const struct bgp_path_info *path);
/* Whether a path leads to a VTEP, and has a router MAC and the VNI of the VRF that it is in. */
bool path_fits_l3vni(const struct bgp_path_info *path);
bool path_is_selectable(const struct bgp_path_info *path);
/* The best path, or NULL. */
struct bgp_path_info *path_selected(struct bgp_dest *dest);

bool paths_have_one_nexthop(const struct bgp_path_info *a, const struct bgp_path_info *b);
/*
 * Whether two paths would fail together: they have the same next hop or router MAC, or came from
 * one router.
 */
bool paths_share_fate(const struct bgp_path_info *a, const struct bgp_path_info *b);
bool paths_are_from_one_as(const struct bgp_path_info *a, const struct bgp_path_info *b);

#endif
