// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Puts alternate paths into the Adj-RIB-Out of internal peers. bgpd knows nothing
 * of them and queues their withdrawal whenever it looks, so no update is sent
 * until this has had the last word: see gate.h. Main thread only.
 */
#ifndef PIC_BGPD_ADVERTISE_H
#define PIC_BGPD_ADVERTISE_H

#include "compat/bgpd_api.h"

/* bgpd has just selected a best path. */
void advertise_after_selection(struct bgp_dest *dest);
/* A peer has come up, or a setting has changed. */
void advertise_watch(void);
/* An instance's setting has changed. */
void advertise_again(void);
void advertise_stop(void);

#endif
