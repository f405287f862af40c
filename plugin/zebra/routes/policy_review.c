// SPDX-License-Identifier: GPL-2.0-or-later
#include "policy_review.h"

#include "backup.h"
#include "backup_check.h"
#include "common/address.h"
#include "common/timer.h"
#include "compat/zebra_policy.h"
#include "deferred_delete.h"
#include "next_best.h"
#include "pic_memory.h"
#include "policy.h"
#include "rivals.h"
#include "settle.h"
#include "vteps.h"

/* We poll, since zebra gives no notice of a new "ip protocol" or of a route it does not select. */
#define POLL_MSEC 250
/* The main thread gives waiting backup sets this many slices, then returns to its routes. */
#define QUEUE_SLICES 5
/* A background review begins this many polls, or ten seconds, after the last review. */
#define REST_POLLS 40
/* It takes this many leaves once in so many polls, since waking a thread costs more than they do.
 */
#define BACKGROUND_LEAVES 128
#define BACKGROUND_POLLS 8

/* The reasons to review all policy results, from the least urgent to the most. */
enum urgency { NO_REVIEW, BACKGROUND, DELETES_DEFERRED, POLICY_CHANGED };

/* The pause after each slice of a review. */
static const long pause_msec[] = {[NO_REVIEW] = POLL_MSEC,
				  [BACKGROUND] = POLL_MSEC,
				  [DELETES_DEFERRED] = 20,
				  [POLICY_CHANGED] = 2};

struct waiting {
	STAILQ_ENTRY(waiting) entry;
	vrf_id_t vrf;
	struct pic_prefix prefix;
};

STAILQ_HEAD(waiting_list, waiting);

/*
 * The dataplane thread owns these two: the prefixes that wait for a policy result, and whether the
 * main thread has been woken for them.
 */
static struct waiting_list queue = STAILQ_HEAD_INITIALIZER(queue);
static bool is_main_woken;
/* A prefix may have gained or lost a route that zebra has not selected. */
static _Atomic bool has_rival_changed;

/*
 * The main thread owns the variables from here on. "contested" lists the BGP prefixes that another
 * protocol was found to have too.
 */
static struct waiting_list contested = STAILQ_HEAD_INITIALIZER(contested);
static struct event *queue_timer;
static struct timer review_timer;
/* libfrr keeps only one function for each route map hook, so ours call zebra's, saved here. */
static struct route_map_list zebra_hooks;
static bool has_map_changed;

static struct {
	enum urgency running, next;
	unsigned int rested;
	/* The review's position. "within" spans the whole address family that is being reviewed. */
	vrf_id_t vrf;
	struct pic_prefix within, after;
} review;

static struct leaf_ref ref_of(const struct vrf_copy *vrf, struct pic_leaf *leaf)
{
	return (struct leaf_ref){vrf->netns, vrf->table, leaf};
}

static bool has_backups(const struct route *route)
{
	return route->backup_set && route->backup_set->count;
}

static bool differs(const struct route *route, const struct policy_result *policy_result)
{
	return route->backup_set && has_backups(route) &&
	       (route->awaits_policy || memcmp(policy_result, &route->backup_set->policy_result,
					       sizeof(*policy_result)) != 0);
}

bool policy_review_is_current(const struct vrf_copy *vrf, struct pic_leaf *leaf)
{
	const struct route *route = route_of(leaf);
	struct policy_result policy_result;

	if (has_backups(route))
		policy_evaluate(vrf, &leaf->node.prefix, route->backup_set, &policy_result);
	return !differs(route, &policy_result);
}

bool policy_review_leaf(const struct vrf_copy *vrf, struct pic_leaf *leaf)
{
	struct route *route = route_of(leaf);
	struct policy_result policy_result;

	rivals_note(vrf, leaf);
	policy_evaluate(vrf, &leaf->node.prefix, route->backup_set, &policy_result);
	if (!differs(route, &policy_result))
		return false;
	route->awaits_policy = false;
	backups_set_policy_result(ref_of(vrf, leaf), &policy_result);
	return true;
}

static void settle_all(void)
{
	struct netns *netns;

	backups_flush();
	FOR_EACH_NETNS (netns)
		netns_settle(netns);
}

static void append(struct waiting_list *list, vrf_id_t vrf, const struct pic_prefix *prefix)
{
	struct waiting *waiting = pic_alloc(sizeof(*waiting));

	waiting->vrf = vrf;
	waiting->prefix = *prefix;
	STAILQ_INSERT_TAIL(list, waiting, entry);
}

static void evaluate_first(void)
{
	struct waiting *first = STAILQ_FIRST(&queue);
	const struct vrf_copy *vrf = vrfs_find_served(first->vrf);
	struct pic_leaf *leaf = vrf ? pic_leaf_find(vrf->table, &first->prefix) : NULL;

	if (leaf) {
		policy_review_leaf(vrf, leaf);
		next_best_review(vrf, leaf);
	} else {
		/* A contested route may not have reached us yet, so a search must follow. */
		has_rival_changed = true;
	}
	STAILQ_REMOVE_HEAD(&queue, entry);
	pic_free(first);
}

static void evaluate_slice(void *has_more)
{
	struct slice slice = slice_begin();

	STAILQ_CONCAT(&queue, &contested);
	while (!STAILQ_EMPTY(&queue) && !slice_is_over(&slice))
		evaluate_first();
	settle_all();
	*(bool *)has_more = is_main_woken = !STAILQ_EMPTY(&queue);
}

static void evaluate_queue(struct event *event)
{
	bool has_more = !zebra_router_in_shutdown();

	for (unsigned int i = 0; has_more && i < QUEUE_SLICES; i++)
		dplane_thread_call(evaluate_slice, &has_more);
	if (has_more)
		event_add_timer_msec(zrouter.master, evaluate_queue, NULL, 0, &queue_timer);
}

static void ask_main_thread(const struct vrf_copy *vrf, const struct pic_leaf *leaf)
{
	append(&queue, vrf->id, &leaf->node.prefix);
	if (!is_main_woken)
		event_add_event(zrouter.master, evaluate_queue, NULL, 0, NULL);
	is_main_woken = true;
}

void policy_review_seek_next_best(struct leaf_ref ref)
{
	const struct vrf_copy *vrf = vrfs_find_by_table(ref.netns, ref.table->id);

	if (vrf)
		ask_main_thread(vrf, ref.leaf);
}

void policy_review_expect_rival(void)
{
	has_rival_changed = true;
}

void policy_review_consider(const struct vrf_copy *vrf, struct pic_leaf *leaf)
{
	struct route *route = route_of(leaf);
	/* If zebra has selected another protocol's route, it sends no update for bgpd's. */
	bool has_rival = route->is_contested ||
			 (route->reason != REASON_NO_ROUTE && route->type != ZEBRA_ROUTE_BGP);

	if (route->awaits_policy || (!vrf->route_maps && !has_rival && !vteps_have_conflicts() &&
				     route->backup_set->count <= compat_multipath_limit()))
		return;
	route->awaits_policy = true;
	ask_main_thread(vrf, leaf);
}

static int before_route(struct route_node *node, const char *reason)
{
	const rib_dest_t *dest = rib_dest_from_rnode(node);
	const struct route_entry *route = dest ? dest->selected_fib : NULL;
	struct pic_prefix prefix;

	if (!route || zebra_router_in_shutdown() || !rivals_exist(node))
		return 0;
	prefix = prefix_from_frr(&node->p);
	append(&contested, route->vrf_id, &prefix);
	event_add_timer_msec(zrouter.master, evaluate_queue, NULL, 0, &queue_timer);
	return 0;
}

static void review_leaf(const struct vrf_copy *vrf, struct pic_leaf *leaf)
{
	const struct route *route = route_of(leaf);
	bool was_waiting = route->awaits_policy;

	if (route->may_defer_delete && route->type == ZEBRA_ROUTE_BGP &&
	    policy_is_filtered(vrf, leaf)) {
		deferred_delete_end(ref_of(vrf, leaf));
		return;
	}
	if (policy_review_leaf(vrf, leaf) && !was_waiting && review.running == BACKGROUND &&
	    !review.next && !rivals_are_sought())
		backup_check_count_mended(vrf, &leaf->node.prefix,
					  "zebra's policy gives another result");
	next_best_review(vrf, leaf);
}

static void go_to_range(vrf_id_t vrf, uint8_t family)
{
	review.vrf = vrf;
	review.within = (struct pic_prefix){.addr.family = family};
	review.after.addr.family = 0;
}

/* Takes one step of the review. Returns false after the last leaf. */
static bool review_next(void)
{
	const struct vrf_copy *vrf = vrfs_served_from(review.vrf);
	struct pic_leaf *leaf;

	if (!vrf)
		return false;
	if (vrf->id != review.vrf)
		go_to_range(vrf->id, PIC_IPV4);
	leaf = pic_leaf_next(vrf->table, &review.within,
			     review.after.addr.family ? &review.after : NULL);
	if (leaf) {
		review.after = leaf->node.prefix;
		review_leaf(vrf, leaf);
	} else if (review.within.addr.family == PIC_IPV4) {
		go_to_range(vrf->id, PIC_IPV6);
	} else {
		go_to_range(vrf->id + 1, PIC_IPV4);
	}
	return true;
}

static void review_slice(void *arg)
{
	size_t left = review.running == BACKGROUND ? BACKGROUND_LEAVES : SIZE_MAX;
	struct slice slice = slice_begin();

	while (review.running && left-- && !slice_is_over(&slice))
		if (!review_next())
			review.running = NO_REVIEW;
	settle_all();
}

static void add_route_count(const struct zserv *client, void *sum)
{
	if (client->proto != ZEBRA_ROUTE_BGP)
		*(uint32_t *)sum += client->v4_route_add_cnt + client->v4_route_upd8_cnt +
				    client->v4_route_del_cnt + client->v6_route_add_cnt +
				    client->v6_route_upd8_cnt + client->v6_route_del_cnt;
}

static void copy_route_maps(void *vrf)
{
	((struct vrf_copy *)vrf)->route_maps = policy_route_maps(vrf);
}

static enum urgency look_for_changes(void)
{
	static uint32_t last_routes;
	enum urgency found = NO_REVIEW;
	struct vrf_copy *vrf;
	bool has_maps = false;
	uint32_t routes = 0;

	FOR_EACH_VRF (vrf) {
		if (vrf->route_maps != policy_route_maps(vrf)) {
			dplane_thread_call(copy_route_maps, vrf);
			found = POLICY_CHANGED;
		}
		has_maps |= vrf->route_maps != 0;
	}
	if (has_maps && has_map_changed)
		found = POLICY_CHANGED;
	has_map_changed = false;
	if (vteps_take_conflict_change())
		found = POLICY_CHANGED;

	compat_each_client(add_route_count, &routes);
	if (atomic_exchange(&has_rival_changed, false) || routes != last_routes)
		rivals_search_soon();
	last_routes = routes;
	/*
	 * zebra sends nothing when its route map denies the replacement of a route whose delete is
	 * deferred, so reviews continue while there may be such routes.
	 */
	if (has_maps && deferred_delete_holds_bgp_routes())
		found = MAX(found, DELETES_DEFERRED);
	return found;
}

static void run_review(void *arg)
{
	static unsigned int polls;
	enum urgency found;

	if (zebra_router_in_shutdown())
		return;
	if (!review.running && ++review.rested >= REST_POLLS)
		review.next = MAX(review.next, BACKGROUND);
	/* A change starts a review only at the next call, when zebra has processed what it read. */
	if (review.next > review.running) {
		review.running = review.next;
		review.next = NO_REVIEW;
		review.rested = 0;
		go_to_range(0, PIC_IPV4);
	}
	found = look_for_changes();
	review.next = MAX(review.next, found);
	if (review.running && zrouter.mq->size <= BUSY_RIB_QUEUE &&
	    (review.running != BACKGROUND || polls++ % BACKGROUND_POLLS == 0))
		dplane_thread_call(review_slice, NULL);
	timer_add(&main_timers, run_review, NULL, pause_msec[review.running], &review_timer);
}

static void map_changed(void (*zebra_hook)(const char *name), const char *name)
{
	has_map_changed = true;
	if (zebra_hook)
		zebra_hook(name);
}

static void map_added(const char *name)
{
	map_changed(zebra_hooks.add_hook, name);
}

static void map_deleted(const char *name)
{
	map_changed(zebra_hooks.delete_hook, name);
}

static void map_edited(const char *name)
{
	map_changed(zebra_hooks.event_hook, name);
}

/* The dataplane thread has stopped by now. */
static int stop(void)
{
	struct waiting *waiting, *next;

	STAILQ_CONCAT(&queue, &contested);
	STAILQ_FOREACH_SAFE (waiting, &queue, entry, next)
		pic_free(waiting);
	STAILQ_INIT(&queue);
	rivals_free();
	return 0;
}

void policy_review_init(void)
{
	rivals_init(review_leaf);
	zebra_hooks = route_map_master;
	route_map_add_hook(map_added);
	route_map_delete_hook(map_deleted);
	route_map_event_hook(map_edited);
	hook_register(rib_update, before_route);
	hook_register(frr_fini, stop);
	timer_add(&main_timers, run_review, NULL, POLL_MSEC, &review_timer);
}
