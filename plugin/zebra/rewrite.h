// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Moves routes that are ours to the groups that their leaves now call for, when
 * zebra has nothing new to say of them. One batch at a time; owner thread only.
 */
#ifndef PIC_ZEBRA_REWRITE_H
#define PIC_ZEBRA_REWRITE_H

#include "route.h"

/*
 * Queues the write, if one is needed. If it fails and is "essential", zebra is
 * asked for the route. The leaf must stay until rewrite_flush().
 */
void rewrite_route(struct place place, bool essential);
void rewrite_flush(void);

#endif
