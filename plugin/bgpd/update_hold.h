// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Holds the updates for an instance's internal peers until we let them through. bgpd has no hook
 * between queueing an update and sending it. But it schedules the sending only if that is not
 * scheduled yet, so we hold updates by putting a timer of our own in the place of that event. The
 * hold ends with the peer's session. Main thread only.
 */
#ifndef PIC_BGPD_UPDATE_HOLD_H
#define PIC_BGPD_UPDATE_HOLD_H

#include "compat/bgpd_api.h"

void update_hold_begin(struct bgp *bgp);
/* Sends the held updates, and holds later ones. Returns whether some peer may have more waiting. */
bool update_hold_let_through(struct bgp *bgp);
/* Returns a number that changes whenever one of those peers is sent an update. */
uint32_t update_hold_count_sent(struct bgp *bgp);
/* Lets bgpd send updates by itself again. Returns whether any peer's updates were being held. */
bool update_hold_end(struct bgp *bgp);

#endif
