// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Writes a batch of dataplane contexts to the kernel, each as plan.h decides, and gives them
 * to the next provider in their order. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_BATCH_H
#define PIC_ZEBRA_BATCH_H

#include "compat/zebra_api.h"

/* This is zebra's own default number of contexts for one cycle of the dataplane thread. */
#define BATCH 100

/* Takes at most BATCH contexts. The caller holds zebra's privileges. */
void batch_run(struct zebra_dplane_provider *provider, struct zebra_dplane_ctx *const *contexts,
	       unsigned int count);

#endif
