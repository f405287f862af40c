// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An interface that is always up and discards what it is sent. As the standby
 * of last resort it keeps a group, and so its routes, in the kernel.
 *
 * A blackhole nexthop cannot share a group. "lo" can, but it forwards a transit
 * packet to itself until the TTL runs out, and delivers the router's own.
 */
#ifndef PIC_LINUX_DROP_DEVICE_H
#define PIC_LINUX_DROP_DEVICE_H

#include "state.h"

#define DROP_DEVICE_NAME "pic-drop"

/* Its index, after creating it if need be; 0 if it cannot be had. */
uint32_t drop_device_get(struct fib *fib);
void drop_device_remove(struct fib *fib);

#endif
