// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Detects that a next hop is losing prefixes fast while its sessions stay up, as it does after
 * a failure beyond the neighbour, and tells zebra for as long as that lasts. The idea is from
 * "SWIFT: Predictive Fast Reroute" (SIGCOMM 2017). Main thread only.
 */
#ifndef PIC_BGPD_BURST_H
#define PIC_BGPD_BURST_H

void bursts_init(void);
/* Sets how many prefixes lost within a second make a burst. 0 turns it off and frees all state. */
void bursts_set_threshold(unsigned int prefixes);
unsigned int bursts_threshold(void);

#endif
