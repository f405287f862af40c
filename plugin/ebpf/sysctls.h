// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads the kernel's settings that change how a packet is forwarded. The kernel announces no
 * change of these, so the back end reads them again about once a second.
 */
#ifndef PIC_EBPF_SYSCTLS_H
#define PIC_EBPF_SYSCTLS_H

#include "state.h"

struct link_sysctls {
	bool ipv6_is_disabled;
	uint32_t ipv6_mtu;
};

/* Stores the settings of the whole namespace in the arena's header. */
void sysctls_read_common(struct ebpf *ebpf);
struct link_sysctls sysctls_read_link(const char *name);

#endif
