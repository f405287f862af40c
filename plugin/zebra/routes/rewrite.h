// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Moves our routes to the kernel groups that their leaves now need, when zebra has no update for
 * them. There is one batch of writes at a time. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_ROUTES_REWRITE_H
#define PIC_ZEBRA_ROUTES_REWRITE_H

#include "route.h"

/*
 * Queues the route's write, if one is needed. If an "essential" write cannot be queued, or the
 * kernel refuses any write, zebra is asked to resend the route. The leaf must not be freed before
 * rewrite_flush().
 */
void rewrite_route(struct leaf_ref ref, bool essential);
void rewrite_flush(void);

#endif
