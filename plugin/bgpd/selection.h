// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Follows bgpd's best-path selections, for the rest of the module. Main thread only.
 */
#ifndef PIC_BGPD_SELECTION_H
#define PIC_BGPD_SELECTION_H

/* Follows every instance from now on, and makes up for the selections missed. */
void selections_watch(void);
void selections_stop(void);

#endif
