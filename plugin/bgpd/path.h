// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads one of bgpd's paths as bgpd would give it to zebra. No state; main thread only.
 */
#ifndef PIC_BGPD_PATH_H
#define PIC_BGPD_PATH_H

#include "compat/bgpd_api.h"

#include "common/channel.h"

/* Its next hop as zebra would resolve it, and its label or SID. */
struct channel_path path_describe(const struct bgp_path_info *path);
/* The path that it was imported from, through any number of tables; else itself. */
const struct bgp_path_info *path_origin(const struct bgp_path_info *path);
/* Whether a peer sent it, for its VRF's own table, and not by EVPN. */
bool path_is_plain(const struct bgp_path_info *path);
bool path_is_selectable(const struct bgp_path_info *path);
/* The best path, or NULL. */
struct bgp_path_info *path_selected(struct bgp_dest *dest);

bool paths_have_one_nexthop(const struct bgp_path_info *a, const struct bgp_path_info *b);
/* Whether they have one next hop, or came from one router. */
bool paths_share_fate(const struct bgp_path_info *a, const struct bgp_path_info *b);
bool paths_are_from_one_as(const struct bgp_path_info *a, const struct bgp_path_info *b);

#endif
