// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tells on which links the kernel accepts an IPv4 packet only if the route to its source
 * leads back over that link. The kernel counts a standby as a way back, so a standby on
 * such a link would let in packets that a stock router refuses.
 *
 * The kernel is asked about a link when the answer is first needed. The back end keeps the
 * answers until the next maintenance pass begins.
 */
#ifndef PIC_LINUX_RP_FILTER_CACHE_H
#define PIC_LINUX_RP_FILTER_CACHE_H

#include <stdbool.h>

#include "kernel/rp_filter.h"

struct fib;

bool rp_filter_is_strict(struct fib *fib, uint32_t ifindex);
/* Asks for a maintenance pass if a notification may change one of the answers. */
void rp_filter_take_event(struct fib *fib, const struct nlmsghdr *message);
void rp_filter_forget(struct fib *fib);

#endif
