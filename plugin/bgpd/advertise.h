// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Puts alternate paths, which are sent instead of the best path, into the Adj-RIB-Out of internal
 * peers. bgpd knows nothing of them, and queues their withdrawal whenever it processes the prefix.
 * So updates are held until this file has corrected them: see update_hold.h. Main thread only.
 */
#ifndef PIC_BGPD_ADVERTISE_H
#define PIC_BGPD_ADVERTISE_H

#include "compat/bgpd_api.h"

/* Call when bgpd has just selected a best path, or announced it again. */
void advertise_after_selection(struct bgp_dest *dest);
/* Starts holding updates where that is needed. Call when a peer comes up or a setting changes. */
void advertise_watch(void);
/* Announces the tables to internal peers again. Call when an instance's setting has changed. */
void advertise_again(void);
void advertise_stop(void);

#endif
