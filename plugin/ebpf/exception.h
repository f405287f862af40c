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
/* This is an unread_route_fn, whose argument is the back end. */
void exceptions_take_route(void *arg, const struct message_foreign_route *route, bool is_present);

/* Call these around a dump of the addresses. The second forgets those that were not in it. */
void exceptions_begin_reading(struct ebpf *ebpf);
void exceptions_end_reading(struct ebpf *ebpf);
void exceptions_free(struct ebpf *ebpf);

#endif
