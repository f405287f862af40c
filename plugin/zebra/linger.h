// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * zebra uninstalls a route whose primaries are all inactive, backups or not. It finds
 * that whenever it looks at the route again before SPF has run, as ldpd makes it do.
 * Such a route stays on its backup until its protocol replaces or withdraws it.
 */
#ifndef PIC_ZEBRA_LINGER_H
#define PIC_ZEBRA_LINGER_H

#include "route.h"

/* It covers an IGP's longest SPF delay. */
#define LINGER_MSEC 60000

/* Main thread, before zebra changes what a node has in the kernel. */
void linger_consider(struct route_node *node);
/* Owner thread: whether zebra's delete is to be ignored. */
bool linger_keeps(struct place place);
void linger_free(void);

#endif
