// SPDX-License-Identifier: GPL-2.0-or-later
#include "route.h"

#include "backup.h"
#include "common/address.h"
#include "label_leaf.h"
#include "linux/inspect.h"
#include "next_best.h"
#include "pic_flatten.h"
#include "pic_memory.h"
#include "policy_review.h"
#include "rescan.h"
#include "rewrite.h"
#include "sources.h"
#include "zebra/state/history.h"
#include "zebra/state/settings.h"
#include "zebra/state/vrfs.h"

static const struct route_observer *observer;

void routes_set_observer(const struct route_observer *new_observer)
{
	observer = new_observer;
}

static void count_route(struct leaf_ref ref, uint8_t family, enum reason reason, int more)
{
	if (reason == REASON_NO_ROUTE)
		return;
	ref.netns->routes[reason] += more;
	table_data(ref.table)->routes[family][reason] += more;
}

static void set_reason(struct leaf_ref ref, enum reason reason)
{
	uint8_t family = ref.leaf->node.prefix.addr.family;
	struct route *route = route_of(ref.leaf);

	if (reason == REASON_LIMIT && !ref.netns->routes[reason])
		zlog_warn(
			"PIC: VRF %s has reached the limit of %u pathlists or %u kernel groups; further routes are not protected",
			ref.netns->name, ROUTE_MAX_PATHLISTS, FIB_MAX_GROUPS);
	count_route(ref, family, route->reason, -1);
	count_route(ref, family, reason, 1);
	route->reason = reason;
	pic_leaf_forward(ref.netns->chain, ref.table, ref.leaf,
			 (reason == REASON_TAKEN || reason == REASON_UNSHARED) && !route->has_mtu);
	if (reason != REASON_TAKEN)
		fib_route_forget(ref.netns->fib, &route->fib, ref.leaf);
}

void route_pass(struct leaf_ref ref, enum reason reason)
{
	char prefix[PIC_PREFIX_STRLEN];

	pic_debug("%s is passed through: %s", pic_prefix_str(&ref.leaf->node.prefix, prefix),
		  reason_str(reason));
	set_reason(ref, reason);
}

void route_pass_for(struct leaf_ref ref, enum fib_result result)
{
	static const enum reason reasons[] = {[FIB_NO_PATH] = REASON_NO_PATH,
					      [FIB_LIMIT] = REASON_LIMIT,
					      [FIB_UNSHARED] = REASON_UNSHARED,
					      [FIB_REFUSED] = REASON_REFUSED};

	route_pass(ref, reasons[result]);
}

/* The margin keeps routes from moving between us and zebra each time that a pathlist is freed. */
bool routes_have_room(const struct netns *netns)
{
	return netns->chain->pathlist_index.count < ROUTE_MAX_PATHLISTS / 10 * 9 &&
	       fib_stats(netns->fib)->groups < FIB_MAX_GROUPS / 10 * 9;
}

static bool is_bgp(const struct pic_pathlist *pathlist)
{
	return pathlist && pathlist->specs[0].nexthop.source == RTPROT_BGP;
}

/*
 * Sets a leaf's pathlist, and tells the observer, the kernel back end and the rescan as needed. The
 * leaf may be the covering route or the anchor of other routes: see struct group_key.
 */
static void set_pathlist(struct leaf_ref ref, struct pic_pathlist *pathlist,
			 const struct pic_outlabel *outlabels)
{
	const struct pic_pathlist *old = ref.leaf->pathlist;
	const struct pic_prefix *prefix = &ref.leaf->node.prefix;
	bool is_anchor = !prefix->len || (old && !is_bgp(old)) || (pathlist && !is_bgp(pathlist));
	bool stays_anchor = !prefix->len || (old && !is_bgp(old) && pathlist && !is_bgp(pathlist));
	struct netns *netns = ref.netns;
	uint64_t backwalks = netns->chain->backwalks;
	char text[PIC_PREFIX_STRLEN];

	if (old && !pathlist)
		observer->route_goes(ref);
	else if (pathlist && !old)
		observer->route_comes(ref);
	if (!pic_leaf_set(netns->chain, ref.table, ref.leaf, pathlist, outlabels))
		return;
	if (netns->chain->backwalks != backwalks) {
		if (!TAILQ_EMPTY(&netns->chain->changed))
			history_set_cause(netns->history, "route %s %s",
					  pic_prefix_str(prefix, text),
					  pathlist ? "changed" : "withdrawn");
		rescan_retry_soon(netns);
	}
	if (ref.table == netns->main_table)
		label_leaf_follow(netns, prefix);
	if (is_anchor || !ref.table->is_final || (ref.leaf->node.traits & PIC_TRAIT_HAS_RIVAL))
		fib_covering_route_changed(netns->fib);
	if ((!stays_anchor || is_bgp(old) || is_bgp(pathlist)) &&
	    (ref.leaf->node.child[0] || ref.leaf->node.child[1]))
		rescan_within(netns, ref.table, prefix);
}

static bool set_paths(struct leaf_ref ref, struct paths *paths, size_t limit)
{
	struct pic_outlabel outlabels[PIC_MAX_PATHS];
	struct pic_pathlist *pathlist = paths_get(ref.netns->chain, paths, limit, outlabels);

	if (pathlist)
		set_pathlist(ref, pathlist, outlabels);
	pic_pathlist_release(ref.netns->chain, pathlist);
	return pathlist;
}

void route_set_traits(struct leaf_ref ref, uint8_t mask, uint8_t traits)
{
	const uint8_t own = PIC_TRAIT_ADVERTISED | PIC_TRAIT_NOT_ADVERTISED;
	struct pic_trie_node *node = &ref.leaf->node;
	uint8_t changed = (node->traits ^ traits) & mask;

	node->traits ^= changed;
	if (!changed || !ref.leaf->pathlist)
		return;
	if (route_of(ref.leaf)->fib.group)
		rewrite_route(ref, false);
	if ((changed & own) && (node->traits & PIC_TRAIT_HAS_RIVAL))
		policy_review_seek_next_best(ref);
	if (changed & PIC_TRAIT_HIDES_KERNEL_ROUTE)
		fib_covering_route_changed(ref.netns->fib);
	if ((changed & ~own) && (node->child[0] || node->child[1]))
		rescan_within(ref.netns, ref.table, &node->prefix);
}

bool route_set_paths(struct leaf_ref ref, struct paths *paths)
{
	return set_paths(ref, paths, ROUTE_MAX_PATHLISTS);
}

/* This comparison ignores faults, backups and the routes to VTEPs, since zebra does. */
static bool resolves_as_zebra(struct leaf_ref ref, const struct zebra_dplane_ctx *ctx)
{
	const struct pic_pathlist *pathlist = ref.leaf->pathlist;
	const struct pic_view all_up = {.faults_of = pic_no_faults, .ignores_underlay = true};
	struct hop hops[PIC_MAX_PATHS];
	struct pic_flat flat;

	pic_flatten(ref.netns->chain, pathlist, 1, &all_up, &flat);
	if (!flat.count || flat.truncated || pathlist->specs[flat.path[0].path_index].backup)
		return false;
	for (unsigned int i = 0; i < flat.count; i++)
		if (!hop_of_path(&flat.path[i], ref.leaf->outlabels, &hops[i]))
			return false;
	return convert_agrees(dplane_ctx_get_ng(ctx), hops, flat.count);
}

void route_update(struct leaf_ref ref, const struct zebra_dplane_ctx *ctx,
		  struct kernel_route_attrs *attrs)
{
	struct route *route = route_of(ref.leaf);
	struct converted new;

	convert_route(ref.netns, ctx, &new);
	if (new.reason == REASON_TAKEN && dplane_ctx_get_type(ctx) == ZEBRA_ROUTE_BGP)
		backups_add(ref, new.primaries, &new.attrs.source, &new.paths);
	if (new.reason == REASON_TAKEN)
		next_best_keep(ref.leaf, &new.paths);
	if (!route_set_paths(ref, &new.paths)) {
		paths_make_opaque(&new.paths, new.attrs.protocol);
		set_paths(ref, &new.paths, SIZE_MAX);
		if (new.reason == REASON_TAKEN)
			new.reason = REASON_LIMIT;
	}
	if (new.reason == REASON_TAKEN && !settings_allow_routes())
		new.reason = REASON_DISABLED;
	if (new.reason == REASON_TAKEN && !resolves_as_zebra(ref, ctx))
		new.reason = REASON_RESOLUTION;

	/* Few BGP routes have a rival, so a new one's is noticed on its way through zebra. */
	if (new.reason == REASON_TAKEN &&
	    (route->is_contested ||
	     (route->reason == REASON_NO_ROUTE ? dplane_ctx_get_type(ctx) != ZEBRA_ROUTE_BGP
					       : dplane_ctx_get_type(ctx) != route->type)))
		policy_review_seek_next_best(ref);
	route->type = dplane_ctx_get_type(ctx);
	route->primaries = new.primaries;
	route->has_mtu = new.attrs.mtu;
	route->is_wanted = route->is_asked = route->may_defer_delete = false;
	route->is_in_kernel = route->is_in_rib = true;
	*attrs = new.attrs;
	if (new.reason == REASON_TAKEN && attrs->source.family)
		sources_note(&attrs->source);
	if (new.reason == REASON_TAKEN)
		set_reason(ref, REASON_TAKEN);
	else
		route_pass(ref, new.reason);
	/* If zebra dropped the VRF while this update was queued, it may never send a delete. */
	if (!vrfs_find(dplane_ctx_get_vrf(ctx)))
		rescan_resend(ref);
}

void route_release(struct leaf_ref ref)
{
	const struct route *route = route_of(ref.leaf);

	if (route->reason == REASON_NO_ROUTE && !route->backup_set)
		pic_leaf_delete(ref.netns->chain, ref.table, ref.leaf);
}

void route_remove(struct leaf_ref ref)
{
	struct route *route = route_of(ref.leaf);

	set_reason(ref, REASON_NO_ROUTE);
	set_pathlist(ref, NULL, NULL);
	route->is_wanted = route->is_asked = route->may_defer_delete = false;
	route_release(ref);
}

struct source_specific {
	struct pic_hash_node node;
	struct {
		uint32_t table;
		struct pic_prefix destination;
		struct pic_prefix source;
	} key;
};

void route_count_source_specific(struct leaf_ref ref, const struct zebra_dplane_ctx *ctx)
{
	struct source_specific wanted = {.key = {dplane_ctx_get_table(ctx),
						 prefix_from_frr(dplane_ctx_get_dest(ctx)),
						 prefix_from_frr(dplane_ctx_get_src(ctx))}};
	struct pic_hash *known = &ref.netns->source_specific;
	struct pic_hash_node *node = pic_hash_find(known, &wanted.key, sizeof(wanted.key));
	bool exists = dplane_ctx_get_op(ctx) != DPLANE_OP_ROUTE_DELETE &&
		      dplane_ctx_get_op(ctx) != DPLANE_OP_SYS_ROUTE_DELETE;

	if (exists && !node) {
		struct source_specific *copy = pic_dup(&wanted, sizeof(wanted));

		pic_hash_insert(known, &copy->node, &copy->key, sizeof(copy->key));
	} else if (!exists && node) {
		pic_hash_remove(known, node);
		pic_free(node);
	}
	count_route(ref, PIC_IPV6, REASON_SOURCE_SPECIFIC, exists - (node != NULL));
}

bool routes_next(struct netns *netns, struct pic_cursor *cursor, struct leaf_ref *ref)
{
	struct pic_leaf *leaf;

	do {
		leaf = pic_cursor_next(netns->chain, cursor);
	} while (leaf && leaf->node.prefix.addr.family == PIC_MPLS);
	*ref = (struct leaf_ref){netns, cursor->table, leaf};
	return leaf;
}

void routes_free(struct netns *netns)
{
	struct pic_cursor cursor = {0};
	struct leaf_ref ref;

	while (routes_next(netns, &cursor, &ref)) {
		fib_route_forget(netns->fib, &route_of(ref.leaf)->fib, NULL);
		backups_release(route_of(ref.leaf));
	}
	pic_hash_clear(&netns->source_specific, pic_free);
}
