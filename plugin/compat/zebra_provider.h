// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Puts our dataplane provider before the kernel's, in the versions of FRR that misorder them. Main
 * thread only, before the dataplane thread starts.
 */
#ifndef PIC_COMPAT_ZEBRA_PROVIDER_H
#define PIC_COMPAT_ZEBRA_PROVIDER_H

#include "compat/zebra_api.h"

/*
 * FRR 8.5 and 9.0 insert a new provider after the one that it should precede, so the kernel's
 * would write every route before ours saw it. This swaps the two.
 */
static inline void compat_precede_kernel(struct zebra_dplane_provider *provider)
{
#if PIC_FRR_VERSION >= 805 && PIC_FRR_VERSION < 901
	/* The real type is private to zebra_dplane.c, and the same in all those releases. */
	struct layout {
		char name[DPLANE_PROVIDER_NAMELEN + 1];
		uint8_t priority;
		uint32_t id;
		pthread_mutex_t mutex;
		void *data;
		int flags;
		void *functions[3];
		uint32_t counters[7];
		compat_ctx_list in, out;
		struct dlist_item link;
	};
	struct dlist_item *ours = &((struct layout *)provider)->link, *kernel = ours->prev;

	/* A distribution may have mended the order. */
	if (strncmp(container_of(kernel, struct layout, link)->name, "Kernel", sizeof("Kernel")))
		return;
	kernel->prev->next = ours;
	ours->next->prev = kernel;
	kernel->next = ours->next;
	ours->prev = kernel->prev;
	kernel->prev = ours;
	ours->next = kernel;
#endif
}

#endif
