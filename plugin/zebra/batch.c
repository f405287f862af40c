// SPDX-License-Identifier: GPL-2.0-or-later
#include "batch.h"

#include "common/address.h"
#include "compat/zebra_provider.h"
#include "pic_lookahead.h"
#include "plan.h"
#include "zebra/state/vrfs.h"

#define ROUTE_MESSAGE_SIZE 16000

/* No prefix is in a batch twice, so its routes may be written in any order. */
struct batch {
	unsigned int count;
	uint32_t fingerprints[BATCH];
	struct job jobs[BATCH];
};

static void flush_all(void)
{
	struct netns *netns;

	FOR_EACH_NETNS (netns)
		if (netns->fib)
			fib_flush(netns->fib);
}

static void write_own(struct batch *batch)
{
	struct job *end = batch->jobs + batch->count;

	for (struct job *job = batch->jobs; job < end; job++) {
		struct leaf_ref ref = job->ref;
		enum fib_result result;

		if (job->action != WRITE)
			continue;
		result = fib_route_write(ref.netns->fib, ref.table, ref.leaf,
					 &route_of(ref.leaf)->fib, &job->attrs, job->mode,
					 &job->error);
		if (result != FIB_OK) {
			route_pass_for(ref, result);
			job->action = HAND_BACK;
		}
	}
	flush_all();
	for (struct job *job = batch->jobs; job < end; job++) {
		if (job->action == WRITE && job->error) {
			fib_note_refused_route(job->ref.netns->fib);
			route_pass(job->ref, REASON_REFUSED);
			job->action = HAND_BACK;
		}
	}
}

/*
 * zebra replaces an IPv6 route by deleting it first, which would lose packets. When we hand such a
 * route back, we send zebra's message ourselves, as a replacement.
 */
static bool needs_replace(const struct job *job)
{
	return job->action == HAND_BACK && dplane_ctx_get_dest(job->ctx)->family == AF_INET6;
}

/*
 * Runs zebra's kernel code here, not in its own provider after ours: contexts
 * can wait between providers, and a later write of ours would overtake them.
 */
static void write_passed(struct batch *batch)
{
	compat_ctx_list list;
	bool any = false;

	compat_ctx_list_init(&list);
	for (struct job *job = batch->jobs; job < batch->jobs + batch->count; job++) {
		if (job->action < PASS || needs_replace(job))
			continue;
		dplane_ctx_enqueue_tail(&list, job->ctx);
		job->action = DONE;
		any = true;
	}
	if (any)
		kernel_update_multi(&list);
	while (dplane_ctx_dequeue(&list))
		;
}

static void write_replacements(struct batch *batch)
{
	char message[ROUTE_MESSAGE_SIZE] __attribute__((aligned(NLMSG_ALIGNTO)));
	struct job *end = batch->jobs + batch->count;

	for (struct job *job = batch->jobs; job < end; job++) {
		if (!needs_replace(job))
			continue;
		job->error = EMSGSIZE;
		if (compat_encode_route(job->ctx, message, sizeof(message)) > 0)
			fib_route_write_message(job->ref.netns->fib, (struct nlmsghdr *)message,
						&job->error);
	}
	flush_all();
	for (struct job *job = batch->jobs; job < end; job++)
		if (needs_replace(job))
			job->action = job->error ? PASS : DONE;
}

/*
 * zebra shows, redistributes and resolves through only the next hops that have the FIB flag. Its
 * kernel provider sets that flag, but since FRR 10.6 not in a context that it is told to skip.
 */
static void mark_installed(struct zebra_dplane_ctx *ctx)
{
	enum dplane_op_e op = dplane_ctx_get_op(ctx);
	struct nexthop *nexthop;

	if ((op != DPLANE_OP_ROUTE_INSTALL && op != DPLANE_OP_ROUTE_UPDATE) ||
	    dplane_ctx_get_status(ctx) != ZEBRA_DPLANE_REQUEST_SUCCESS)
		return;
	for (ALL_NEXTHOPS_PTR(dplane_ctx_get_ng(ctx), nexthop))
		if (CHECK_FLAG(nexthop->flags, NEXTHOP_FLAG_ACTIVE) &&
		    !CHECK_FLAG(nexthop->flags, NEXTHOP_FLAG_RECURSIVE))
			SET_FLAG(nexthop->flags, NEXTHOP_FLAG_FIB);
}

/* Gives a context to the next provider, from where it eventually returns to zebra. */
static void give_to_next_provider(struct zebra_dplane_provider *provider, struct job *job)
{
	enum dplane_op_e op = dplane_ctx_get_op(job->ctx);

	if ((op == DPLANE_OP_SYS_ROUTE_ADD || op == DPLANE_OP_SYS_ROUTE_DELETE) &&
	    !compat_ignores_returned_notices()) {
		dplane_ctx_fini(&job->ctx);
		return;
	}
	if (job->action != IGNORE) {
		dplane_ctx_set_skip_kernel(job->ctx);
		mark_installed(job->ctx);
	}
	dplane_provider_enqueue_out_ctx(provider, job->ctx);
}

static void finish(struct zebra_dplane_provider *provider, struct batch *batch)
{
	struct job *end = batch->jobs + batch->count;
	struct netns *netns;

	/* The route to a BGP next hop carries its session and its BFD, so it must not wait. */
	FOR_EACH_NETNS (netns) {
		if (!netns->fib)
			continue;
		fib_put_off_long_writes(netns->fib, true);
		pic_planes_repair(netns->chain);
		fib_put_off_long_writes(netns->fib, false);
	}
	write_own(batch);

	/*
	 * Passed contexts are written first, because a replacement may need one of zebra's
	 * nexthops. They are written again afterwards, because a replacement that fails is passed
	 * too.
	 */
	write_passed(batch);
	write_replacements(batch);
	write_passed(batch);

	for (struct job *job = batch->jobs; job < end; job++)
		give_to_next_provider(provider, job);
	batch->count = 0;
}

/*
 * Returns a hash of the context's prefix or label, which is never 0. Returns 0 for a context that
 * has neither.
 */
static uint32_t fingerprint(const struct zebra_dplane_ctx *ctx)
{
	struct pic_prefix key;

	if (context_is_lsp(ctx))
		key = pic_prefix_label(dplane_ctx_get_in_label(ctx));
	else if (context_is_route(ctx))
		key = prefix_from_frr(dplane_ctx_get_dest(ctx));
	else
		return 0;
	return pic_hash_bytes(&key, sizeof(key)) | 1;
}

static bool has_fingerprint(const struct batch *batch, uint32_t wanted)
{
	for (unsigned int i = 0; wanted && i < batch->count; i++)
		if (batch->fingerprints[i] == wanted)
			return true;
	return false;
}

static void look_ahead(struct zebra_dplane_ctx *const *contexts, unsigned int count)
{
	struct pic_lookahead lookahead = {0};

	for (unsigned int i = 0; i < count; i++) {
		const struct zebra_dplane_ctx *ctx = contexts[i];
		const struct vrf_copy *vrf =
			context_is_route(ctx) ? vrfs_find(dplane_ctx_get_vrf(ctx)) : NULL;

		if (vrf) {
			struct pic_prefix prefix = prefix_from_frr(dplane_ctx_get_dest(ctx));

			pic_lookahead_add(&lookahead, vrf->table, &prefix);
		}
	}
	pic_lookahead_run(&lookahead);
}

void batch_run(struct zebra_dplane_provider *provider, struct zebra_dplane_ctx *const *contexts,
	       unsigned int count)
{
	struct batch batch;

	batch.count = 0;
	look_ahead(contexts, count);
	for (unsigned int i = 0; i < count; i++) {
		uint32_t print = fingerprint(contexts[i]);
		struct job *job;

		if (has_fingerprint(&batch, print))
			finish(provider, &batch);
		batch.fingerprints[batch.count] = print;
		job = &batch.jobs[batch.count++];
		*job = (struct job){.ctx = contexts[i]};
		job->action = plan_job(job);
	}
	finish(provider, &batch);
}
