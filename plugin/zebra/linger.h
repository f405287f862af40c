// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * zebra uninstalls a route whose primaries are all inactive, backups or not. It finds that
 * when ldpd makes it look at an IGP route again before SPF has run, or when it gets to a BGP
 * update that a failure has overtaken. Such a route stays on its backup until its protocol
 * replaces or withdraws it. Of that, bgpd's offers tell; for an IGP, the RIB is watched.
 */
#ifndef PIC_ZEBRA_LINGER_H
#define PIC_ZEBRA_LINGER_H

#include "route.h"

/* It covers an IGP's longest SPF delay, and bgpd's pass over a full table. */
#define LINGER_MSEC 60000

/* Main thread, before zebra changes what a node has in the kernel. */
void linger_consider(struct route_node *node);

/* The rest are for the owner thread. Whether zebra's delete is to be ignored. */
bool linger_keeps(struct place place);
/* Removes a BGP route that has no reason to linger any more. If so, the leaf may be freed. */
bool linger_review(struct place place);
/* Removes a route that zebra has not, from the kernel too if it lingers. */
void linger_end(struct place place);
void linger_free(void);

#endif
