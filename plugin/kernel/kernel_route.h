// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Describes a route as the kernel holds it. These are plain values, for any thread.
 */
#ifndef PIC_KERNEL_KERNEL_ROUTE_H
#define PIC_KERNEL_KERNEL_ROUTE_H

#include "pic_prefix.h"

/* What a route carries besides its next hops. It has no padding. */
struct kernel_route_attrs {
	uint32_t mtu;
	struct pic_addr source;
	uint8_t protocol;
	uint8_t zero[2];
};

/* A route in the kernel with zebra's metric. */
struct kernel_route {
	uint32_t table;
	struct pic_prefix prefix;
	uint32_t nexthop_id;
	struct kernel_route_attrs attrs;
};

#endif
