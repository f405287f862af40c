// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Asks the kernel how strictly it filters IPv4 packets by their source on a link. It keeps no
 * state.
 */
#ifndef PIC_KERNEL_RP_FILTER_H
#define PIC_KERNEL_RP_FILTER_H

#include "netlink.h"

/* The kernel's values. */
enum rp_filter_mode { RP_FILTER_OFF, RP_FILTER_STRICT, RP_FILTER_LOOSE };

/* Asks the kernel which mode is in effect on a link. The socket must filter dumps. */
enum rp_filter_mode rp_filter_ask(struct netlink *query, uint32_t ifindex);

#endif
