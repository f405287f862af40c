// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Lets the rest of the back end tell route.c of a lost source address. The other functions of
 * route.c are declared in fib.h.
 */
#ifndef PIC_LINUX_ROUTE_H
#define PIC_LINUX_ROUTE_H

#include "state.h"

/*
 * Marks as lost the routes with this source address, or with any if "source" is NULL. When an
 * address is deleted, the kernel silently removes the IPv4 routes that have it as their source,
 * and strips it from IPv6 routes.
 */
void routes_lose_source(struct fib *fib, const struct pic_addr *source);

#endif
