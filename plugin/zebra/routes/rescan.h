// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Rescans the leaves to do all the work per prefix that no context from zebra asks for. A rescan
 * moves routes between groups, and asks zebra to resend those that must be written again or must
 * move between us and zebra. It runs in slices, after repairs. Each namespace owns its rescan.
 * Dataplane thread only.
 */
#ifndef PIC_ZEBRA_ROUTES_RESCAN_H
#define PIC_ZEBRA_ROUTES_RESCAN_H

#include "route.h"

void rescan_init(struct netns *netns);
void rescan_free(struct netns *netns);

/* These three only note what to rescan. rescan_schedule() starts the work. */
void rescan_within(struct netns *netns, struct pic_table *table, const struct pic_prefix *prefix);
void rescan_table(struct netns *netns, struct pic_table *table);
void rescan_all(struct netns *netns);
/* Has zebra send the route again. It is then written even if we believe that the kernel has it. */
void rescan_resend(struct leaf_ref ref);
/* The kernel silently removes IPv6 blackholes when "lo" goes down. This has zebra resend them. */
void rescan_resend_blackholes(struct netns *netns);
/*
 * When a link comes up, FRR 10 activates the next hops on it in its own groups, and sends no route.
 * This has it resend the routes that had inactive next hops.
 */
void rescan_resend_partial(struct netns *netns);
/* Retries lost and passed routes soon, after a change that may let us take them. */
void rescan_retry_soon(struct netns *netns);

void rescan_schedule(struct netns *netns);
bool rescan_is_idle(const struct netns *netns);

#endif
