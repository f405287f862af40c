// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Follows what the kernel knows and zebra's routes do not say: interfaces, neighbours,
 * the router's own addresses, and settings.
 */
#ifndef PIC_EBPF_KERNEL_H
#define PIC_EBPF_KERNEL_H

#include "state.h"

/* These return 0 or an errno. */
int kernel_open(struct ebpf *ebpf);
int kernel_read_all(struct ebpf *ebpf);
void kernel_close(struct ebpf *ebpf);

#endif
