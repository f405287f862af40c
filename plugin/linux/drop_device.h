// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Manages the drop device, an interface that is always up and discards what it is sent. As the
 * standby of last resort it keeps a group, and so its routes, in the kernel.
 *
 * Its members lead to a gateway whose neighbour entry has always failed, so that a plain group
 * passes over them; see arrange.h. A blackhole nexthop cannot share a group. "lo" can, but it
 * forwards a transit packet to itself until the TTL runs out. A bridge without ports loses its
 * carrier for good when udev gives it a MAC address.
 */
#ifndef PIC_LINUX_DROP_DEVICE_H
#define PIC_LINUX_DROP_DEVICE_H

#include "state.h"

#define DROP_DEVICE_NAME "pic-drop"

/* Gives the device's hop for a family, creating the device if need be. Returns false on failure. */
bool drop_device_get(struct fib *fib, uint8_t family, struct hop *hop);
bool drop_device_is(const struct hop *hop);
/* Asks for a maintenance pass if a notification says that someone has changed the device. */
void drop_device_take_event(struct fib *fib, const struct nlmsghdr *message);
/* Has the next call of drop_device_get() set the device up again. */
void drop_device_forget(struct fib *fib);
/* Like drop_device_forget(), but only for the families whose last setup failed. */
void drop_device_retry(struct fib *fib);
void drop_device_remove(struct fib *fib);

#endif
