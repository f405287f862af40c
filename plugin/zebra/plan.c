// SPDX-License-Identifier: GPL-2.0-or-later
#include "plan.h"

#include "common/address.h"
#include "compat/zebra_provider.h"
#include "zebra/routes/deferred_delete.h"
#include "zebra/routes/label_leaf.h"
#include "zebra/routes/policy_review.h"
#include "zebra/routes/rescan.h"
#include "zebra/state/vrfs.h"

bool context_is_route(const struct zebra_dplane_ctx *ctx)
{
	enum dplane_op_e op = dplane_ctx_get_op(ctx);

	return op == DPLANE_OP_ROUTE_INSTALL || op == DPLANE_OP_ROUTE_UPDATE ||
	       op == DPLANE_OP_ROUTE_DELETE || op == DPLANE_OP_SYS_ROUTE_DELETE;
}

bool context_is_lsp(const struct zebra_dplane_ctx *ctx)
{
	enum dplane_op_e op = dplane_ctx_get_op(ctx);

	return op == DPLANE_OP_LSP_INSTALL || op == DPLANE_OP_LSP_UPDATE ||
	       op == DPLANE_OP_LSP_DELETE;
}

static bool context_installs_ipv6(const struct zebra_dplane_ctx *ctx)
{
	return dplane_ctx_get_op(ctx) == DPLANE_OP_ROUTE_INSTALL &&
	       dplane_ctx_get_dest(ctx)->family == AF_INET6;
}

bool context_may_restore(const struct zebra_dplane_ctx *ctx, const struct netns *netns)
{
	struct pic_prefix prefix;
	struct pic_table *table;
	struct pic_leaf *leaf;

	if (!context_installs_ipv6(ctx) || dplane_ctx_get_ns(ctx)->ns_id != netns->ns)
		return false;
	prefix = prefix_from_frr(dplane_ctx_get_dest(ctx));
	table = pic_table_find(netns->chain, dplane_ctx_get_table(ctx));
	leaf = table ? pic_leaf_find(table, &prefix) : NULL;
	return leaf && route_of(leaf)->reason == REASON_TAKEN;
}

static bool context_is_nexthop(const struct zebra_dplane_ctx *ctx)
{
	enum dplane_op_e op = dplane_ctx_get_op(ctx);

	return op == DPLANE_OP_NH_INSTALL || op == DPLANE_OP_NH_UPDATE || op == DPLANE_OP_NH_DELETE;
}

/*
 * zebra learns of our nexthop objects when it reads the kernel at its start. Its contexts for them
 * are not carried out: it would write them back as plain groups, or delete them while routes use
 * them.
 */
static enum action plan_nexthop(const struct zebra_dplane_ctx *ctx)
{
	uint32_t id = dplane_ctx_get_nhe_id(ctx);
	enum action action = PASS;
	struct netns *netns;

	FOR_EACH_NETNS (netns)
		if (netns->fib && (fib_owns_id(netns->fib, id) || fib_retains_id(netns->fib, id)))
			action = DONE;
	return action;
}

static enum action plan_delete(struct job *job, const struct pic_prefix *prefix)
{
	job->ref.leaf = pic_leaf_find(job->ref.table, prefix);
	if (job->ref.leaf && deferred_delete_keeps(job->ref))
		return DONE;
	/* As in the kernel, one protocol's delete does not remove another protocol's route. */
	if (job->ref.leaf && route_of(job->ref.leaf)->type == dplane_ctx_get_type(job->ctx))
		route_remove(job->ref);
	return PASS;
}

/*
 * zebra may drop a connected or kernel route with no other context than this notice. It also sends
 * the notice for routes that it had not selected, so we ask it afterwards to send the prefix's
 * route again.
 */
static enum action plan_system_delete(struct job *job, const struct pic_prefix *prefix)
{
	struct leaf_ref ref = job->ref;

	ref.leaf = pic_leaf_find(ref.table, prefix);
	if (!ref.leaf || !ref.leaf->pathlist ||
	    route_of(ref.leaf)->type != dplane_ctx_get_type(job->ctx))
		return IGNORE;
	if (convert_names_path(job->ctx, ref.leaf->pathlist))
		route_remove(ref);
	ref.leaf = pic_leaf_get(ref.netns->chain, ref.table, prefix);
	rescan_resend(ref);
	return IGNORE;
}

/*
 * Whether zebra is putting back, unchanged, a route that has no link left. Told that this failed,
 * it would report the next hops behind the route as unreachable before the IGP has run, and bgpd
 * would withdraw their routes. So the route stays as if the kernel had deleted it in silence, and a
 * rescan restores it once it has a path.
 */
static bool restores_in_vain(const struct job *job)
{
	const struct fib_route *written = &route_of(job->ref.leaf)->fib;

	return context_installs_ipv6(job->ctx) && fib_route_is_lost(written) &&
	       fib_route_follows(written, job->ref.leaf) &&
	       fib_route_has_attrs(written, &job->attrs) &&
	       !fib_has_path(job->ref.netns->fib, job->ref.leaf);
}

static enum action plan_update(struct job *job, const struct pic_prefix *prefix)
{
	struct route *route;
	bool was_ours;

	job->ref.leaf = pic_leaf_get(job->ref.netns->chain, job->ref.table, prefix);
	route = route_of(job->ref.leaf);
	was_ours = route->reason == REASON_TAKEN;
	/* An install is always written: zebra may have seen another program delete the route. */
	job->mode = dplane_ctx_get_op(job->ctx) == DPLANE_OP_ROUTE_INSTALL || route->is_wanted ||
				    route->is_asked
			    ? FIB_WRITE_ALWAYS
			    : FIB_WRITE_IF_CHANGED;
	route_update(job->ref, job->ctx, &job->attrs);

	if (route->reason == REASON_TAKEN)
		return restores_in_vain(job) ? DONE : WRITE;
	if (route->reason == REASON_RETAINED)
		return DONE;
	return was_ours && route->reason != REASON_SYSTEM ? HAND_BACK : PASS;
}

/* zebra's notices of connected and kernel routes name no namespace. */
static struct netns *netns_of_ctx(const struct zebra_dplane_ctx *ctx)
{
	const struct vrf_copy *vrf;

	if (dplane_ctx_get_op(ctx) != DPLANE_OP_SYS_ROUTE_DELETE)
		return netns_find(dplane_ctx_get_ns(ctx)->ns_id);
	vrf = vrfs_find(dplane_ctx_get_vrf(ctx));
	return vrf ? vrf->netns : NULL;
}

/* A kernel route that zebra does not select comes and goes with no other context than a notice. */
static void notice_rival(const struct zebra_dplane_ctx *ctx)
{
	const struct vrf_copy *vrf = vrfs_find_served(dplane_ctx_get_vrf(ctx));
	struct pic_prefix prefix = prefix_from_frr(dplane_ctx_get_dest(ctx));
	struct pic_leaf *leaf =
		vrf && prefix.addr.family ? pic_leaf_find(vrf->table, &prefix) : NULL;

	if (leaf && dplane_ctx_get_type(ctx) == ZEBRA_ROUTE_KERNEL)
		policy_review_seek_next_best((struct leaf_ref){vrf->netns, vrf->table, leaf});
}

enum action plan_job(struct job *job)
{
	const struct zebra_dplane_ctx *ctx = job->ctx;
	struct netns *netns;
	struct pic_prefix prefix;

	if (dplane_ctx_get_op(ctx) == DPLANE_OP_SYS_ROUTE_ADD ||
	    dplane_ctx_get_op(ctx) == DPLANE_OP_SYS_ROUTE_DELETE)
		notice_rival(ctx);

	if (dplane_ctx_is_skip_kernel(ctx) ||
	    (!context_is_route(ctx) && !context_is_nexthop(ctx) && !context_is_lsp(ctx)))
		return IGNORE;
	/* Despite -r, FRR 10.3 may still delete the routes of clients that it closes at exit. */
	if (retain_mode && zebra_router_in_shutdown())
		return DONE;
	if (context_is_nexthop(ctx))
		return plan_nexthop(ctx);

	netns = netns_of_ctx(ctx);
	if (!netns || !netns->fib)
		return PASS;
	if (context_is_lsp(ctx))
		return label_leaf_update(netns, ctx) ? DONE : PASS;
	if (dplane_ctx_get_safi(ctx) != SAFI_UNICAST ||
	    !family_from_af(dplane_ctx_get_dest(ctx)->family))
		return PASS;
	job->ref = (struct leaf_ref){netns, pic_table_get(netns->chain, dplane_ctx_get_table(ctx)),
				     NULL};
	if (!job->ref.table->is_final)
		table_data(job->ref.table)->vrf = dplane_ctx_get_vrf(ctx);
	if (dplane_ctx_get_src(ctx)) {
		route_count_source_specific(job->ref, ctx);
		return PASS;
	}
	prefix = prefix_from_frr(dplane_ctx_get_dest(ctx));
	if (dplane_ctx_get_op(ctx) == DPLANE_OP_ROUTE_DELETE)
		return plan_delete(job, &prefix);
	if (dplane_ctx_get_op(ctx) == DPLANE_OP_SYS_ROUTE_DELETE)
		return plan_system_delete(job, &prefix);
	return plan_update(job, &prefix);
}
