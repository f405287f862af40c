// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Walks all BGP tables, in slices, so that zebra's backups stay those that bgpd would choose now. A
 * resync sends all backups again. A check has zebra compare them with what it holds, slowly in the
 * background or at once for a command. One walk runs at a time. Main thread only.
 */
#ifndef PIC_BGPD_WALK_H
#define PIC_BGPD_WALK_H

#include <stdint.h>

/* Begins a resync now, and abandons any other walk. */
void walk_resync(void);
/* Asks for a resync, for causes that come in bursts. Such resyncs take at most 20% of the time. */
void walk_resync_soon(void);
/* Asks for a resync, for a permanent cause. Such resyncs take at most 5% of the time. */
void walk_resync_at_leisure(void);
/* Runs a check for zebra's ticket, after any resync that is due. */
void walk_verify(uint32_t ticket);
void walk_stop(void);

#endif
