// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the rest of the back end needs of route.c. The other functions of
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
/*
 * Makes sockets and tunnels look their IPv6 routes up again. The kernel does not when a member is
 * deleted or redirected, but it does when any IPv6 route is added. So this adds one, for an address
 * that no packet has, and deletes it again. "group" is the id of any IPv6 group.
 */
void routes_expire_cached(struct fib *fib, uint32_t group);

#endif
