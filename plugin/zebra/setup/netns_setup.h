// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Makes and frees a namespace's state, and connects it to the kernel's notifications and to its
 * timers. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_SETUP_NETNS_SETUP_H
#define PIC_ZEBRA_SETUP_NETNS_SETUP_H

#include "zebra/state/netns.h"

void netns_new(const struct zebra_vrf *zvrf);
void netns_free(struct netns *netns, enum fib_leave leave);

/* Returns whether the namespace has no work scheduled, apart from retries. */
bool netns_is_settled(const struct netns *netns);

#endif
