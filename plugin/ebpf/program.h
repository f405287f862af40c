// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Loads the eBPF program and its maps into the kernel, and attaches it to interfaces. Whoever
 * loads it owns it. Any one thread may use it, with CAP_NET_ADMIN and CAP_SYS_ADMIN.
 */
#ifndef PIC_EBPF_PROGRAM_H
#define PIC_EBPF_PROGRAM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "format.h"

struct program {
	struct bpf_object *object;
	/* The arena, mapped and zeroed. Objects may lie in its first "room" bytes. */
	struct ebpf_header *header;
	size_t size;
	size_t room;
	int enter_fd;
};

/* Loading takes a tenth of a second or more. Returns NULL and sets errno on failure. */
struct program *program_load(unsigned int megabytes);
void program_free(struct program *program);

/* These return 0 or an errno. They act in the calling thread's namespace. */
int program_attach(struct program *program, uint32_t ifindex);
int program_detach(uint32_t ifindex);
/* Stores an interface's settings for the program, or removes them if "interface" is NULL. */
int program_set_interface(struct program *program, uint32_t ifindex,
			  const struct ebpf_interface *interface);

struct ebpf_counters program_counters(const struct program *program);

#endif
