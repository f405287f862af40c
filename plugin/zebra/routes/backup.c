// SPDX-License-Identifier: GPL-2.0-or-later
#include "backup.h"

#include "deferred_delete.h"
#include "next_best.h"
#include "pic_lookahead.h"
#include "policy_review.h"
#include "rescan.h"
#include "rewrite.h"

/* The limit on backup sets that wait for their routes. At most a full table can be in flight. */
#define MAX_WAITING 4000000

/* The number of routes with a backup set, and how many of them have the newest generation. */
static size_t holders, confirmed;
/* Each walk begins a new generation. Generations count from 1 to 255, and then wrap around. */
static uint8_t generation = 1;
/* The generation of the last walk that reached its end. */
static uint8_t oldest_valid = 1;

/* Records wait here while their leaves are prefetched. */
static struct {
	const struct vrf_copy *vrf;
	struct channel_record record;
} queue[PIC_LOOKAHEAD_WIDTH];
static unsigned int queued;
static struct pic_lookahead lookahead;

void backups_release(struct route *route)
{
	if (!route->backup_set)
		return;
	holders--;
	confirmed -= route->backup_set_generation == generation;
	backup_set_release(route->backup_set);
	route->backup_set = NULL;
}

void backups_confirm(struct route *route)
{
	confirmed += route->backup_set && route->backup_set_generation != generation;
	route->backup_set_generation = generation;
}

static void store_backup_set(struct route *route, struct backup_set *backup_set)
{
	backups_release(route);
	route->backup_set = backup_set;
	route->backup_set_generation = generation;
	holders += backup_set != NULL;
	confirmed += backup_set != NULL;
}

static void add_backup_path(struct leaf_ref ref, const struct channel_path *sent,
			    struct paths *paths)
{
	const struct vrf_copy *vrf = vrfs_find(sent->vrf);
	const struct channel_nexthop *nexthop = &sent->nexthop;
	struct path path = {.spec = {
				    .nexthop.ifindex = nexthop->ifindex,
				    .nexthop.addr = nexthop->addr,
				    .nexthop.kind = nexthop->ifindex ? PIC_ATTACHED : PIC_RECURSIVE,
				    .nexthop.source = RTPROT_BGP,
				    .weight = sent->weight ? sent->weight : 1,
				    .backup = sent->is_second ? 2 : 1,
			    }};

	if (!vrf || vrf->netns != ref.netns || (sent->is_vtep && !netns_has_underlay(ref.netns)))
		return;
	path.spec.nexthop.table = vrf->table->id;
	if (sent->is_vtep)
		path_set_vtep(&path, vrf->table);
	else if (memcmp(sent->sid, &in6addr_any, sizeof(sent->sid)) != 0)
		path_set_sid(&path, sent->sid);
	else if (sent->label != CHANNEL_NO_LABEL)
		path_push_label(&path, sent->label);
	if (!path_adapt(&path, ref.leaf->node.prefix.addr.family) ||
	    path_is_circular(&path, ref.table->id, &ref.leaf->node.prefix))
		return;
	if (sent->is_internal)
		path_mark_internal(&path);
	/* Where the primary leads to a VTEP too, no VTEP has the prefix from us. */
	if (sent->is_vtep && paths->count && paths->path[0].spec.nexthop.kind == PIC_VTEP)
		path.spec.flags &= ~PIC_PATH_MAY_LOOP;
	path.spec.flags |= (sent->may_loop ? PIC_PATH_MAY_LOOP : 0) |
			   (sent->returns ? PIC_PATH_RETURNS : 0) |
			   (sent->needs_link_down ? PIC_PATH_NEEDS_LINK_DOWN : 0);
	paths_add(paths, &path);
}

static void add_backup_set(struct leaf_ref ref, const struct pic_addr *source, struct paths *paths)
{
	const struct backup_set *backup_set = route_of(ref.leaf)->backup_set;

	for (unsigned int i = 0; backup_set && i < backup_set->count; i++)
		if (!backup_set_refusal(backup_set, i, source))
			add_backup_path(ref, &backup_set->paths[i], paths);
}

static bool has_bgp_route(const struct route *route)
{
	return route->reason != REASON_NO_ROUTE && route->type == ZEBRA_ROUTE_BGP;
}

/* Returns the route's source address, or NULL unless we have written the route. */
static const struct pic_addr *source_of(const struct route *route)
{
	return route->fib.group ? &fib_route_attrs(&route->fib)->source : NULL;
}

bool backups_match_route(const struct route *route)
{
	return has_bgp_route(route) && route->backup_set &&
	       route->backup_set->primaries == route->primaries;
}

void backups_add(struct leaf_ref ref, uint32_t primaries, const struct pic_addr *source,
		 struct paths *paths)
{
	const struct route *route = route_of(ref.leaf);

	if (route->backup_set && route->backup_set->primaries == primaries &&
	    !route->awaits_policy) {
		add_backup_set(ref, source, paths);
		return;
	}
	/*
	 * The backup set is not in force for this update. If bgpd is ahead of the update, its
	 * primaries may have failed by now, so the leaf keeps the backups that it has.
	 */
	if (has_bgp_route(route) &&
	    (route->primaries == primaries ||
	     (route->backup_set && pic_pathlist_is_on_backup(ref.leaf->pathlist))))
		paths_add_from(paths, ref.leaf, true);
}

static bool takes_backups(struct leaf_ref ref)
{
	return !pic_pathlist_has(ref.leaf->pathlist, PIC_OPAQUE) &&
	       route_of(ref.leaf)->reason != REASON_BLACKHOLE;
}

/* Fills in the route's primaries, then the backups of its backup set or its next-best route. */
static void wanted_paths(struct leaf_ref ref, struct paths *paths)
{
	paths->count = 0;
	paths_add_from(paths, ref.leaf, false);
	add_backup_set(ref, source_of(route_of(ref.leaf)), paths);
	next_best_keep(ref.leaf, paths);
}

bool backups_are_applied(struct leaf_ref ref)
{
	struct paths paths;

	if (!takes_backups(ref) || !routes_have_room(ref.netns))
		return true;
	wanted_paths(ref, &paths);
	return paths_are_those_of(&paths, ref.leaf);
}

void backups_apply(struct leaf_ref ref)
{
	struct paths paths;

	if (!takes_backups(ref))
		return;
	wanted_paths(ref, &paths);
	if (!route_set_paths(ref, &paths)) {
		paths.count = 0;
		paths_add_from(&paths, ref.leaf, false);
		if (!route_set_paths(ref, &paths))
			rescan_resend(ref);
	}
	if (!fib_route_follows(&route_of(ref.leaf)->fib, ref.leaf))
		rewrite_route(ref, true);
	if (route_of(ref.leaf)->is_contested && !pic_pathlist_has_backup(ref.leaf->pathlist))
		policy_review_seek_next_best(ref);
}

void backups_set_policy_result(struct leaf_ref ref, const struct policy_result *policy_result)
{
	struct route *route = route_of(ref.leaf);
	struct backup_set *with_result =
		backup_set_get_with_result(route->backup_set, policy_result);

	backup_set_release(route->backup_set);
	route->backup_set = with_result;
	if (backups_match_route(route))
		backups_apply(ref);
}

void backups_describe(struct leaf_ref ref, struct channel_record *answer)
{
	const struct route *route = route_of(ref.leaf);

	if (!backups_match_route(route) || route->awaits_policy || !takes_backups(ref))
		return;
	answer->primaries = route->primaries;
	answer->count = route->backup_set->count;
	for (unsigned int i = 0; i < answer->count; i++) {
		answer->paths[i] = route->backup_set->paths[i];
		answer->paths[i].refusal =
			backup_set_refusal(route->backup_set, i, source_of(route));
	}
}

void backups_set_traits(struct leaf_ref ref, uint8_t traits)
{
	route_set_traits(ref,
			 PIC_TRAIT_ADVERTISED | PIC_TRAIT_NOT_ADVERTISED | PIC_TRAIT_FROM_UPSTREAM,
			 traits);
}

static void take_backup_set(const struct vrf_copy *vrf, const struct channel_record *record)
{
	struct netns *netns = vrf->netns;
	struct leaf_ref ref = {netns, vrf->table, pic_leaf_find(vrf->table, &record->prefix)};
	struct route *route;

	if (ref.leaf && route_of(ref.leaf)->reason == REASON_TAKEN &&
	    !has_bgp_route(route_of(ref.leaf)))
		policy_review_expect_rival();
	if (!ref.leaf && (record->primaries <= CHANNEL_NO_PRIMARIES ||
			  holders > netns->chain->leaf_count + MAX_WAITING))
		return;
	if (!ref.leaf)
		ref.leaf = pic_leaf_get(netns->chain, ref.table, &record->prefix);
	route = route_of(ref.leaf);
	if (!record->count) {
		store_backup_set(route, record->primaries > CHANNEL_NO_PRIMARIES
						? backup_set_get(record)
						: NULL);
		route->awaits_policy = false;
	} else if (backup_set_equals(route->backup_set, record)) {
		backups_confirm(route);
	} else {
		store_backup_set(route, backup_set_get(record));
		policy_review_consider(vrf, ref.leaf);
	}
	if (deferred_delete_review(ref))
		return;

	if (has_bgp_route(route) && !route->awaits_policy &&
	    (record->primaries == route->primaries || record->primaries == CHANNEL_ANY_PRIMARIES))
		backups_apply(ref);
	/* A route that bgpd has withdrawn keeps its backup until zebra has deleted it. */
	if (record->traits || !has_bgp_route(route))
		backups_set_traits(ref, record->traits);
	route_release(ref);
}

static void take_queued(void)
{
	pic_lookahead_run(&lookahead);
	for (unsigned int i = 0; i < queued; i++)
		take_backup_set(queue[i].vrf, &queue[i].record);
	queued = 0;
}

void backups_take(const struct vrf_copy *vrf, const struct channel_record *record)
{
	queue[queued].vrf = vrf;
	memcpy(&queue[queued].record, record, channel_record_size(record));
	pic_lookahead_add(&lookahead, vrf->table, &record->prefix);
	if (++queued == array_size(queue))
		take_queued();
}

void backups_flush(void)
{
	take_queued();
	rewrite_flush();
}

void backups_begin_walk(void)
{
	uint8_t next = generation % UINT8_MAX + 1;

	/* If so many walks were abandoned that the count would wrap, walks share a generation. */
	if (next == oldest_valid)
		return;
	generation = next;
	confirmed = 0;
}

bool backups_end_walk(void)
{
	oldest_valid = generation;
	return confirmed != holders;
}

static unsigned int age_of(uint8_t then)
{
	return (generation + UINT8_MAX - then) % UINT8_MAX;
}

bool backups_are_stale(const struct route *route)
{
	return route->backup_set && age_of(route->backup_set_generation) > age_of(oldest_valid);
}

void backups_expire(struct leaf_ref ref)
{
	struct route *route = route_of(ref.leaf);

	if (!backups_are_stale(route))
		return;
	backups_release(route);
	route->awaits_policy = false;
	if (has_bgp_route(route))
		backups_apply(ref);
	backups_set_traits(ref, 0);
}
