// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Follows bgpd's best-path selections, for the rest of the module. Main thread only.
 */
#ifndef PIC_BGPD_SELECTION_H
#define PIC_BGPD_SELECTION_H

/* Starts following every instance's selections, and resyncs if some were missed. */
void selections_watch(void);
/* Resyncs if bgpd has run selections outside its work queue. Call every second or so. */
void selections_catch_up(void);
void selections_stop(void);

#endif
