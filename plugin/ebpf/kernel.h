// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Follows the kernel's state that zebra's routes do not describe: interfaces, neighbours, the
 * router's own addresses, other programs' routes, and policy routing rules.
 */
#ifndef PIC_EBPF_KERNEL_H
#define PIC_EBPF_KERNEL_H

#include "state.h"

/* Opens the sockets and begins the first reading. Returns 0 or an errno. */
int kernel_open(struct ebpf *ebpf);
/*
 * Begins to read all but the routes again. ebpf_read_events() does the rest, a slice at a time.
 * No reading may be under way. Returns 0 or an errno.
 */
int kernel_begin_reading(struct ebpf *ebpf);
void kernel_close(struct ebpf *ebpf);

#endif
