// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The kernel's interfaces: which have the program, and in which table and for which
 * families it forwards what they receive. The back end owns them.
 */
#ifndef PIC_EBPF_INTERFACE_H
#define PIC_EBPF_INTERFACE_H

#include "news.h"
#include "state.h"

void interfaces_take_link(struct ebpf *ebpf, const struct news_link *news);
void interfaces_take_forwarding(struct ebpf *ebpf, const struct news_forwarding *news);
const struct news_link *interfaces_find(const struct ebpf *ebpf, uint32_t ifindex);
/* Forgets those that the last reading of the kernel did not meet. */
void interfaces_collect(struct ebpf *ebpf);
void interfaces_free(struct ebpf *ebpf);

#endif
