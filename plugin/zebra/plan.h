// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Decides what happens to one dataplane context: we write it to the kernel, zebra's own kernel
 * code does, or nothing needs writing. batch.h does the writing. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_PLAN_H
#define PIC_ZEBRA_PLAN_H

#include "zebra/routes/route.h"

enum action {
	/* The context is not ours to handle, and goes on to the next provider. */
	IGNORE,
	/* Nothing needs writing, because the kernel is already as it should be. */
	DONE,
	WRITE,
	PASS,
	/* Like PASS, zebra's own kernel code writes the route, but it replaces one of ours. */
	HAND_BACK,
};

struct job {
	struct zebra_dplane_ctx *ctx;
	enum action action;
	struct leaf_ref ref;
	struct kernel_route_attrs attrs;
	enum fib_write mode;
	int error;
};

bool context_is_route(const struct zebra_dplane_ctx *ctx);
bool context_is_lsp(const struct zebra_dplane_ctx *ctx);
/*
 * Whether zebra may be putting back a route of ours that the kernel has deleted from this namespace
 * along with its link. The kernel reports such deletions only for IPv6, and only in compat mode.
 */
bool context_may_restore(const struct zebra_dplane_ctx *ctx, const struct netns *netns);

/* Brings the chain up to date with the job's context, and decides who writes to the kernel. */
enum action plan_job(struct job *job);

#endif
