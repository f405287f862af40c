// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tells zebra's module the backups of one prefix. No state; main thread only.
 */
#ifndef PIC_BGPD_SEND_BACKUPS_H
#define PIC_BGPD_SEND_BACKUPS_H

#include "compat/bgpd_api.h"

#include "channel/channel.h"

void send_backups_after_selection(struct bgp_dest *dest);
/*
 * Sends a prefix's backups as a CHANNEL_BACKUPS or a CHANNEL_CHECK record. While the prefix awaits
 * selection, it sends CHANNEL_UNDECIDED instead.
 */
void send_backups(struct bgp_dest *dest, enum channel_type type);
/*
 * Call before a selection in the EVPN table. If only a type-5 route's VNI changes, bgpd does not
 * select again in the VRFs that have imported it, so this sends their backups.
 */
void send_backups_of_importers(struct bgp_dest *dest);

#endif
