// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Holds the updates for an instance's internal peers until we let them through.
 * bgpd has no hook between queueing an update and sending it. But it schedules
 * the sending only if that is not scheduled yet, and a closed gate is a timer of
 * ours in that place. It goes with the peer's session. Main thread only.
 */
#ifndef PIC_BGPD_GATE_H
#define PIC_BGPD_GATE_H

#include "compat/bgpd_api.h"

void gates_close(struct bgp *bgp);
/* Closes them too. Returns whether some peer may have more to be sent. */
bool gates_let_through(struct bgp *bgp);
void gates_open(struct bgp *bgp);

#endif
