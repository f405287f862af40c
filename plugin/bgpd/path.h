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

#endif
