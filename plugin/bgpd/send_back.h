// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tells which neighbours may send a prefix's traffic back to us after a repair. A neighbour may if
 * it has the prefix from us, directly or through others, unless we know that it prefers another
 * path or hears of the failure as soon as we do. Main thread only.
 *
 * A neighbour is downstream if it gets its way to the rest of the world from us: we are its
 * provider by RFC 9234, or we send it a default route and have none from it. It sends traffic back,
 * but passes no prefix on to an upstream.
 */
#ifndef PIC_BGPD_SEND_BACK_H
#define PIC_BGPD_SEND_BACK_H

#include "choose.h"

/* Marks a backup by what its exit or neighbour would do with the traffic once the primary has
 * failed. */
void send_back_mark(struct bgp_dest *dest, struct bgp_path_info *primary,
		    struct bgp_path_info *backup, struct channel_path *described);
/*
 * Returns the bits of enum pic_trait by which zebra judges the backups that BGP does not name:
 * covering routes and floating static ones.
 */
uint8_t send_back_traits(struct bgp_dest *dest, const struct choice *choice);
/* Follows the changes of peers that alter those bits without a selection. Call it periodically. */
void send_back_poll(void);
/* Has the next poll tell a new zebra of all peers. */
void send_back_tell_again(void);

#endif
