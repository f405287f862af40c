// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finishes a change of a namespace's chain. The back ends repair at once, and maintenance and the
 * work by the prefix are scheduled. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_ROUTES_SETTLE_H
#define PIC_ZEBRA_ROUTES_SETTLE_H

#include "zebra/state/netns.h"

/* Call this after every change of a chain. It repairs now, and schedules what can wait. */
void netns_settle(struct netns *netns);

#endif
