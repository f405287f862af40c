// SPDX-License-Identifier: GPL-2.0-or-later
#include "route.h"

#include "lib/privs.h"

#include "bfd.h"
#include "common/address.h"
#include "datapath.h"
#include "label_leaf.h"
#include "linger.h"
#include "listener.h"
#include "lsp_backups.h"
#include "pic_lookahead.h"
#include "provider.h"
#include "settings.h"
#include "sweep.h"
#include "vrfs.h"

/* zebra's own default for one cycle of the dataplane thread. */
#define BATCH 100
#define ROUTE_MESSAGE_SIZE 16000

enum action {
	/* Not a route, a nexthop or an LSP: on to the next provider. */
	IGNORE,
	/* The kernel is as it should be. */
	DONE,
	WRITE,
	PASS,
	/* Passed through, in place of a route of ours. */
	HAND_BACK,
};

struct job {
	struct zebra_dplane_ctx *ctx;
	enum action action;
	struct place place;
	struct fib_attrs attrs;
	enum fib_write mode;
	int error;
};

/* No prefix is in a batch twice, so its routes may be written in any order. */
struct batch {
	unsigned int count;
	uint32_t fingerprints[BATCH];
	struct job jobs[BATCH];
};

static bool is_route(const struct zebra_dplane_ctx *ctx)
{
	enum dplane_op_e op = dplane_ctx_get_op(ctx);

	return op == DPLANE_OP_ROUTE_INSTALL || op == DPLANE_OP_ROUTE_UPDATE ||
	       op == DPLANE_OP_ROUTE_DELETE || op == DPLANE_OP_SYS_ROUTE_DELETE;
}

static bool is_lsp(const struct zebra_dplane_ctx *ctx)
{
	enum dplane_op_e op = dplane_ctx_get_op(ctx);

	return op == DPLANE_OP_LSP_INSTALL || op == DPLANE_OP_LSP_UPDATE ||
	       op == DPLANE_OP_LSP_DELETE;
}

static bool is_nexthop(const struct zebra_dplane_ctx *ctx)
{
	enum dplane_op_e op = dplane_ctx_get_op(ctx);

	return op == DPLANE_OP_NH_INSTALL || op == DPLANE_OP_NH_UPDATE || op == DPLANE_OP_NH_DELETE;
}

/*
 * zebra learns of our objects when it reads the kernel at its start. It would
 * write them back as plain groups, or delete them while routes use them.
 */
static enum action plan_nexthop(const struct zebra_dplane_ctx *ctx)
{
	uint32_t id = dplane_ctx_get_nhe_id(ctx);
	enum action action = PASS;
	struct domain *domain;

	FOR_EACH_DOMAIN (domain)
		if (domain->fib &&
		    (fib_owns_id(domain->fib, id) || fib_retains_id(domain->fib, id)))
			action = DONE;
	return action;
}

static enum action plan_delete(struct job *job, const struct pic_prefix *prefix)
{
	job->place.leaf = pic_leaf_find(job->place.table, prefix);
	if (job->place.leaf && linger_keeps(job->place))
		return DONE;
	/* Nor does the kernel delete the route of one protocol for another. */
	if (job->place.leaf && route_of(job->place.leaf)->type == dplane_ctx_get_type(job->ctx))
		route_remove(job->place);
	return PASS;
}

/*
 * zebra may drop a connected or kernel route with no other context than this notice,
 * which it gives for those that it had not selected too. So it is asked afterwards.
 */
static enum action plan_system_delete(struct job *job, const struct pic_prefix *prefix)
{
	struct place place = job->place;

	place.leaf = pic_leaf_find(place.table, prefix);
	if (!place.leaf || !place.leaf->pathlist ||
	    route_of(place.leaf)->type != dplane_ctx_get_type(job->ctx))
		return IGNORE;
	if (convert_names_path(job->ctx, place.leaf->pathlist))
		route_remove(place);
	place.leaf = pic_leaf_get(place.domain->chain, place.table, prefix);
	sweep_resend(place);
	return IGNORE;
}

static enum action plan_update(struct job *job, const struct pic_prefix *prefix)
{
	struct route *route;
	bool was_ours;

	job->place.leaf = pic_leaf_get(job->place.domain->chain, job->place.table, prefix);
	route = route_of(job->place.leaf);
	was_ours = route->reason == REASON_TAKEN;
	/* zebra installs again what it has seen another program delete. */
	job->mode = dplane_ctx_get_op(job->ctx) == DPLANE_OP_ROUTE_INSTALL || route->is_wanted ||
				    route->is_asked
			    ? FIB_WRITE_ALWAYS
			    : FIB_WRITE_IF_CHANGED;
	route_update(job->place, job->ctx, &job->attrs);

	if (route->reason == REASON_TAKEN)
		return WRITE;
	if (route->reason == REASON_RETAINED)
		return DONE;
	return was_ours && route->reason != REASON_SYSTEM ? HAND_BACK : PASS;
}

/* zebra's notices of connected and kernel routes name no namespace. */
static struct domain *domain_of_ctx(const struct zebra_dplane_ctx *ctx)
{
	const struct mirrored_vrf *vrf;

	if (dplane_ctx_get_op(ctx) != DPLANE_OP_SYS_ROUTE_DELETE)
		return domain_of_ns(dplane_ctx_get_ns(ctx)->ns_id);
	vrf = vrfs_find(dplane_ctx_get_vrf(ctx));
	return vrf ? vrf->domain : NULL;
}

/* Brings the chain up to date, and decides who writes to the kernel. */
static enum action plan(struct job *job)
{
	const struct zebra_dplane_ctx *ctx = job->ctx;
	struct domain *domain;
	struct pic_prefix prefix;

	if (dplane_ctx_is_skip_kernel(ctx) || (!is_route(ctx) && !is_nexthop(ctx) && !is_lsp(ctx)))
		return IGNORE;
	/* Despite -r, FRR 10.3 may yet delete the routes of the clients that it has just closed. */
	if (retain_mode && zebra_router_in_shutdown())
		return DONE;
	if (is_nexthop(ctx))
		return plan_nexthop(ctx);

	domain = domain_of_ctx(ctx);
	if (!domain || !domain->fib)
		return PASS;
	if (is_lsp(ctx))
		return label_leaf_update(domain, ctx) ? DONE : PASS;
	if (dplane_ctx_get_safi(ctx) != SAFI_UNICAST ||
	    !family_from_af(dplane_ctx_get_dest(ctx)->family))
		return PASS;
	job->place = (struct place){domain, pic_table_get(domain->chain, dplane_ctx_get_table(ctx)),
				    NULL};
	if (!job->place.table->is_final)
		table_data(job->place.table)->vrf = dplane_ctx_get_vrf(ctx);
	if (dplane_ctx_get_src(ctx)) {
		route_count_source_specific(job->place, ctx);
		return PASS;
	}
	prefix = prefix_from_frr(dplane_ctx_get_dest(ctx));
	if (dplane_ctx_get_op(ctx) == DPLANE_OP_ROUTE_DELETE)
		return plan_delete(job, &prefix);
	if (dplane_ctx_get_op(ctx) == DPLANE_OP_SYS_ROUTE_DELETE)
		return plan_system_delete(job, &prefix);
	return plan_update(job, &prefix);
}

static void flush_all(void)
{
	struct domain *domain;

	FOR_EACH_DOMAIN (domain)
		if (domain->fib)
			fib_flush(domain->fib);
}

static void write_own(struct batch *batch)
{
	struct job *end = batch->jobs + batch->count;

	for (struct job *job = batch->jobs; job < end; job++) {
		struct place place = job->place;
		enum fib_result result;

		if (job->action != WRITE)
			continue;
		result = fib_route_write(place.domain->fib, place.table, place.leaf,
					 &route_of(place.leaf)->fib, &job->attrs, job->mode,
					 &job->error);
		if (result != FIB_OK) {
			route_pass_for(place, result);
			job->action = HAND_BACK;
		}
	}
	flush_all();
	for (struct job *job = batch->jobs; job < end; job++) {
		if (job->action == WRITE && job->error) {
			route_pass(job->place, REASON_REFUSED);
			job->action = HAND_BACK;
		}
	}
}

/* zebra replaces an IPv6 route by deleting it first, which would lose packets. */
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
			fib_route_write_message(job->place.domain->fib, (struct nlmsghdr *)message,
						&job->error);
	}
	flush_all();
	for (struct job *job = batch->jobs; job < end; job++)
		if (needs_replace(job))
			job->action = job->error ? PASS : DONE;
}

static void finish(struct zebra_dplane_provider *provider, struct batch *batch)
{
	struct job *end = batch->jobs + batch->count;
	struct domain *domain;

	FOR_EACH_DOMAIN (domain)
		if (domain->fib)
			pic_planes_repair(domain->chain);
	write_own(batch);

	/* A replacement may need one of zebra's nexthops, and may fail. */
	write_passed(batch);
	write_replacements(batch);
	write_passed(batch);

	for (struct job *job = batch->jobs; job < end; job++) {
		if (job->action != IGNORE)
			dplane_ctx_set_skip_kernel(job->ctx);
		dplane_provider_enqueue_out_ctx(provider, job->ctx);
	}
	batch->count = 0;
}

/* Equal for two contexts that concern one prefix or label, and seldom else. Never 0 for those. */
static uint32_t fingerprint(const struct zebra_dplane_ctx *ctx)
{
	struct pic_prefix key;

	if (is_lsp(ctx))
		key = pic_prefix_label(dplane_ctx_get_in_label(ctx));
	else if (is_route(ctx))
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
		const struct mirrored_vrf *vrf =
			is_route(ctx) ? vrfs_find(dplane_ctx_get_vrf(ctx)) : NULL;

		if (vrf) {
			struct pic_prefix prefix = prefix_from_frr(dplane_ctx_get_dest(ctx));

			pic_lookahead_add(&lookahead, vrf->table, &prefix);
		}
	}
	pic_lookahead_run(&lookahead);
}

static void take_contexts(struct zebra_dplane_provider *provider,
			  struct zebra_dplane_ctx *const *contexts, unsigned int count)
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
		job->action = plan(job);
	}
	finish(provider, &batch);
}

static int process(struct zebra_dplane_provider *provider)
{
	struct zebra_dplane_ctx *contexts[BATCH];
	unsigned int count = 0;
	struct domain *domain;

	while (count < BATCH && (contexts[count] = dplane_provider_dequeue_in_ctx(provider)))
		count++;
	if (!count)
		return 0;
	frr_with_privs (&zserv_privs) {
		/* A failure that the kernel has announced goes before any route. */
		FOR_EACH_DOMAIN (domain)
			if (domain->fib)
				fib_read_events(domain->fib);
		take_contexts(provider, contexts, count);
		FOR_EACH_DOMAIN (domain)
			domain_settle(domain);
	}
	if (count == BATCH)
		dplane_provider_work_ready();
	return 0;
}

static int start(struct zebra_dplane_provider *provider)
{
	owner_set_running(true);
	return 0;
}

static void free_all(void *arg)
{
	linger_free();
	lsp_backups_free();
	datapath_free();
	bfd_stop();
	listener_stop();
	while (!TAILQ_EMPTY(&domains))
		domain_free(TAILQ_FIRST(&domains), retain_mode ? FIB_LEAVE_ALL : FIB_LEAVE_NOTHING);
}

/* Early, zebra has yet to delete its routes. Late, the thread has stopped. */
static int stop(struct zebra_dplane_provider *provider, bool early)
{
	if (!early) {
		owner_set_running(false);
		owner_call(free_all, NULL);
	}
	return 0;
}

void provider_register(void)
{
	dplane_enable_sys_route_notifs();
	if (dplane_provider_register("dplane_pic", DPLANE_PRIO_PRE_KERNEL,
				     DPLANE_PROV_FLAGS_DEFAULT, start, process, stop, NULL, NULL))
		zlog_err("PIC: zebra refused the dataplane provider");
}
