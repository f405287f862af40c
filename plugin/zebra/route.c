// SPDX-License-Identifier: GPL-2.0-or-later
#include "route.h"

#include "backup.h"
#include "common/address.h"
#include "history.h"
#include "linux/inspect.h"
#include "pic_flatten.h"
#include "pic_memory.h"
#include "settings.h"
#include "sweep.h"
#include "unreachable.h"
#include "vrfs.h"

static void count_route(struct place place, uint8_t family, enum reason reason, int more)
{
	if (reason == REASON_NO_ROUTE)
		return;
	place.domain->routes[reason] += more;
	table_data(place.table)->routes[family][reason] += more;
}

static void set_reason(struct place place, enum reason reason)
{
	uint8_t family = place.leaf->node.prefix.addr.family;
	struct route *route = route_of(place.leaf);

	if (reason == REASON_LIMIT && !place.domain->routes[reason])
		zlog_warn(
			"PIC: VRF %s has reached the limit of %u pathlists or %u kernel groups; further routes are not protected",
			place.domain->name, ROUTE_MAX_PATHLISTS, FIB_MAX_GROUPS);
	count_route(place, family, route->reason, -1);
	count_route(place, family, reason, 1);
	route->reason = reason;
	pic_leaf_forward(place.domain->chain, place.table, place.leaf,
			 (reason == REASON_TAKEN || reason == REASON_UNSHARED) && !route->has_mtu);
	if (reason != REASON_TAKEN)
		fib_route_forget(place.domain->fib, &route->fib);
}

void route_pass(struct place place, enum reason reason)
{
	char prefix[PIC_PREFIX_STRLEN];

	pic_debug("%s is passed through: %s", pic_prefix_str(&place.leaf->node.prefix, prefix),
		  reason_str(reason));
	set_reason(place, reason);
}

void route_pass_for(struct place place, enum fib_result result)
{
	static const enum reason reasons[] = {[FIB_NO_PATH] = REASON_NO_PATH,
					      [FIB_LIMIT] = REASON_LIMIT,
					      [FIB_UNSHARED] = REASON_UNSHARED,
					      [FIB_REFUSED] = REASON_REFUSED};

	route_pass(place, reasons[result]);
}

/* With a margin, so that routes do not change hands over every pathlist freed. */
bool routes_have_room(const struct domain *domain)
{
	return domain->chain->pathlist_index.count < ROUTE_MAX_PATHLISTS / 10 * 9 &&
	       fib_stats(domain->fib)->groups < FIB_MAX_GROUPS / 10 * 9;
}

static bool is_bgp(const struct pic_pathlist *pathlist)
{
	return pathlist && pathlist->specs[0].nexthop.source == RTPROT_BGP;
}

/* Tells those whom a change of the leaf concerns: see struct group_key. */
static void set_pathlist(struct place place, struct pic_pathlist *pathlist,
			 const struct pic_outlabel *outlabels)
{
	const struct pic_pathlist *old = place.leaf->pathlist;
	const struct pic_prefix *prefix = &place.leaf->node.prefix;
	bool is_anchor = !prefix->len || (old && !is_bgp(old)) || (pathlist && !is_bgp(pathlist));
	bool stays_anchor = !prefix->len || (old && !is_bgp(old) && pathlist && !is_bgp(pathlist));
	struct domain *domain = place.domain;
	uint64_t backwalks = domain->chain->backwalks;
	char text[PIC_PREFIX_STRLEN];

	if (old && !pathlist)
		unreachable_route_goes(place);
	else if (pathlist && !old)
		unreachable_route_comes(place);
	if (!pic_leaf_set(domain->chain, place.table, place.leaf, pathlist, outlabels))
		return;
	if (domain->chain->backwalks != backwalks) {
		if (!TAILQ_EMPTY(&domain->chain->changed))
			history_blame(domain->history, "route %s %s", pic_prefix_str(prefix, text),
				      pathlist ? "changed" : "withdrawn");
		sweep_retry_soon(domain);
	}
	if (is_anchor)
		fib_cover_changed(domain->fib);
	if (!stays_anchor && (place.leaf->node.child[0] || place.leaf->node.child[1]))
		sweep_within(domain, place.table, prefix);
}

static bool set_paths(struct place place, struct paths *paths, size_t limit)
{
	struct pic_outlabel outlabels[PIC_MAX_PATHS];
	struct pic_pathlist *pathlist = paths_get(place.domain->chain, paths, limit, outlabels);

	if (pathlist)
		set_pathlist(place, pathlist, outlabels);
	pic_pathlist_release(place.domain->chain, pathlist);
	return pathlist;
}

bool route_set_paths(struct place place, struct paths *paths)
{
	return set_paths(place, paths, ROUTE_MAX_PATHLISTS);
}

static bool is_never_down(const struct pic_nexthop *nexthop, const void *arg)
{
	return false;
}

/* zebra knows of no faults and uses no backups, so neither does this. */
static bool resolves_as_zebra(struct place place, const struct zebra_dplane_ctx *ctx)
{
	const struct pic_pathlist *pathlist = place.leaf->pathlist;
	const struct pic_view all_up = {is_never_down, NULL};
	struct hop hops[PIC_MAX_PATHS];
	struct pic_flat flat;

	pic_flatten(place.domain->chain, pathlist, 1, &all_up, &flat);
	if (!flat.count || flat.truncated || pathlist->specs[flat.path[0].path_index].backup)
		return false;
	for (unsigned int i = 0; i < flat.count; i++)
		if (!hop_of_path(&flat.path[i], place.leaf->outlabels, &hops[i]))
			return false;
	return convert_agrees(dplane_ctx_get_ng(ctx), hops, flat.count);
}

void route_update(struct place place, const struct zebra_dplane_ctx *ctx, struct fib_attrs *attrs)
{
	struct route *route = route_of(place.leaf);
	struct converted new;

	convert_route(place.domain, ctx, &new);
	if (new.reason == REASON_TAKEN && dplane_ctx_get_type(ctx) == ZEBRA_ROUTE_BGP)
		backups_add(place, new.primaries, &new.paths);
	if (!route_set_paths(place, &new.paths)) {
		paths_make_opaque(&new.paths, new.attrs.protocol);
		set_paths(place, &new.paths, SIZE_MAX);
		if (new.reason == REASON_TAKEN)
			new.reason = REASON_LIMIT;
	}
	if (new.reason == REASON_TAKEN && !settings_allow_routes())
		new.reason = REASON_DISABLED;
	if (new.reason == REASON_TAKEN && !resolves_as_zebra(place, ctx))
		new.reason = REASON_RESOLUTION;

	route->type = dplane_ctx_get_type(ctx);
	route->primaries = new.primaries;
	route->has_mtu = new.attrs.mtu;
	route->is_wanted = route->is_asked = route->may_linger = false;
	*attrs = new.attrs;
	if (new.reason == REASON_TAKEN)
		set_reason(place, REASON_TAKEN);
	else
		route_pass(place, new.reason);
	/* The update was on its way when zebra dropped the VRF, and no delete need follow. */
	if (!vrfs_find(dplane_ctx_get_vrf(ctx)))
		sweep_resend(place);
}

void route_release(struct place place)
{
	const struct route *route = route_of(place.leaf);

	if (route->reason == REASON_NO_ROUTE && !route->offer)
		pic_leaf_delete(place.domain->chain, place.table, place.leaf);
}

void route_remove(struct place place)
{
	struct route *route = route_of(place.leaf);

	set_reason(place, REASON_NO_ROUTE);
	set_pathlist(place, NULL, NULL);
	route->is_wanted = route->is_asked = route->may_linger = false;
	route_release(place);
}

struct source_specific {
	struct pic_hash_node node;
	struct {
		uint32_t table;
		struct pic_prefix destination;
		struct pic_prefix source;
	} key;
};

void route_count_source_specific(struct place place, const struct zebra_dplane_ctx *ctx)
{
	struct source_specific wanted = {.key = {dplane_ctx_get_table(ctx),
						 prefix_from_frr(dplane_ctx_get_dest(ctx)),
						 prefix_from_frr(dplane_ctx_get_src(ctx))}};
	struct pic_hash *known = &place.domain->source_specific;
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
	count_route(place, PIC_IPV6, REASON_SOURCE_SPECIFIC, exists - (node != NULL));
}

bool routes_next(struct domain *domain, struct pic_cursor *cursor, struct place *place)
{
	struct pic_leaf *leaf;

	do {
		leaf = pic_cursor_next(domain->chain, cursor);
	} while (leaf && leaf->node.prefix.addr.family == PIC_MPLS);
	*place = (struct place){domain, cursor->table, leaf};
	return leaf;
}

void routes_free(struct domain *domain)
{
	struct pic_cursor cursor = {0};
	struct place place;

	while (routes_next(domain, &cursor, &place)) {
		fib_route_forget(domain->fib, &route_of(place.leaf)->fib);
		backups_release(route_of(place.leaf));
	}
	pic_hash_clear(&domain->source_specific, pic_free);
}
