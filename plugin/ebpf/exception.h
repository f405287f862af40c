// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tracks exceptions, the destinations that the kernel treats specially and the chain knows
 * nothing of: the router's own addresses, and other programs' routes of a kind that zebra does
 * not read, such as "throw", "local" and "proto kernel". The program leaves their packets to the
 * kernel. The back end owns the exceptions.
 */
#ifndef PIC_EBPF_EXCEPTION_H
#define PIC_EBPF_EXCEPTION_H

#include "notification.h"
#include "state.h"

void exceptions_take_address(struct ebpf *ebpf, const struct pic_addr *addr);
void exceptions_take_route(struct ebpf *ebpf, const struct notification_route *route);
/* The kernel deletes the IPv4 routes of a link that is set down, and does not announce that. */
void exceptions_forget_link(struct ebpf *ebpf, uint32_t ifindex);

enum exception_source { EXCEPTION_ADDRESS, EXCEPTION_ROUTE };

/*
 * Call these around a dump. The second forgets the source's exceptions that were not in the dump.
 */
void exceptions_begin_reading(struct ebpf *ebpf, enum exception_source source);
void exceptions_end_reading(struct ebpf *ebpf, enum exception_source source);
void exceptions_free(struct ebpf *ebpf);

#endif
