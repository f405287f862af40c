// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps zebra's module up to date: after each of bgpd's best-path selections,
 * and by a walk of all tables where that is not enough. Main thread only.
 */
#ifndef PIC_BGPD_OFFER_H
#define PIC_BGPD_OFFER_H

#include "compat/bgpd_api.h"

void offers_after_selection(struct bgp_dest *dest);
/* Offers the backups of every prefix again, in slices. */
void offers_resync(void);
void offers_stop(void);

#endif
