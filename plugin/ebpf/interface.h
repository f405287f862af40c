// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tracks the kernel's interfaces: which have the program attached, and in which table and for
 * which families it forwards what they receive. The back end owns the records.
 */
#ifndef PIC_EBPF_INTERFACE_H
#define PIC_EBPF_INTERFACE_H

#include "notification.h"
#include "state.h"

void interfaces_take_link(struct ebpf *ebpf, const struct notification_link *reported);
void interfaces_take_forwarding(struct ebpf *ebpf, const struct notification_forwarding *reported);
/* Reads the sysctls of the links that are due, for at most one slice of time. */
void interfaces_read_sysctls(struct ebpf *ebpf);
/* Tells the program again what to do on each interface, after a change that concerns them all. */
void interfaces_update(struct ebpf *ebpf);
const struct notification_link *interfaces_find(const struct ebpf *ebpf, uint32_t ifindex);
/* Forgets the interfaces that were not in the last dump. */
void interfaces_collect(struct ebpf *ebpf);
void interfaces_free(struct ebpf *ebpf);

#endif
