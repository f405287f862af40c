// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the rest of the back end tells the routes; fib.h has their interface.
 */
#ifndef PIC_LINUX_ROUTE_H
#define PIC_LINUX_ROUTE_H

#include "state.h"

/*
 * An address is gone, or any may be (NULL). Without a word, the kernel removes
 * the IPv4 routes that have it as their source and strips it from IPv6 ones.
 */
void routes_lose_source(struct fib *fib, const struct pic_addr *source);

#endif
