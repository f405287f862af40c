// SPDX-License-Identifier: GPL-2.0-or-later
#include "rivals.h"

#include "backup.h"
#include "common/address.h"
#include "common/timer.h"
#include "next_best.h"
#include "policy.h"
#include "rib_table.h"
#include "settle.h"

/* A search begins after this delay, in which zebra processes the routes that it has read. */
#define START_DELAY_MSEC 250
/* The pause after each slice is long, because an IGP's routes may change all the time. */
#define PAUSE_MSEC 20

/* The prefixes to review are kept as the leaves of a separate chain, with a table for each VRF. */
static struct pic_chain *contested;
static void (*review_leaf)(const struct vrf_copy *vrf, struct pic_leaf *leaf);
static struct timer timer;
static bool is_due;

static struct {
	enum { IDLE, READING_RIB, REVIEWING } phase;
	/* The table that is being read, and its last prefix, which has no family at the start. */
	vrf_id_t vrf;
	uint8_t family;
	struct prefix after;
	struct pic_cursor cursor;
} search;

bool rivals_exist(struct route_node *node)
{
	struct route_entry *entry;
	unsigned int count = 0;

	RNODE_FOREACH_RE (node, entry)
		count += entry->nhe && !CHECK_FLAG(entry->status, ROUTE_ENTRY_REMOVED);
	return count > 1;
}

static void remember(vrf_id_t vrf, const struct pic_prefix *prefix)
{
	pic_leaf_get(contested, pic_table_get(contested, vrf), prefix);
}

static uint8_t traits_of(struct route_node *node)
{
	const rib_dest_t *dest = node ? rib_dest_from_rnode(node) : NULL;
	struct route_entry *entry;

	if (!dest || !rivals_exist(node))
		return 0;
	RNODE_FOREACH_RE (node, entry)
		if (entry != dest->selected_fib && RIB_KERNEL_ROUTE(entry) &&
		    !CHECK_FLAG(entry->status, ROUTE_ENTRY_REMOVED))
			return PIC_TRAIT_HAS_RIVAL | PIC_TRAIT_HIDES_KERNEL_ROUTE;
	return PIC_TRAIT_HAS_RIVAL;
}

void rivals_note(const struct vrf_copy *vrf, struct pic_leaf *leaf)
{
	struct route_node *node = policy_find_node(vrf, &leaf->node.prefix);
	uint8_t traits = traits_of(node);
	struct route *route = route_of(leaf);

	/* bgpd's route may have yet to reach the RIB. */
	route->is_contested = traits || (route->backup_set && node &&
					 policy_other_distance(node) != DISTANCE_INFINITY);
	if (route->is_contested)
		remember(vrf->id, &leaf->node.prefix);
	route_set_traits((struct leaf_ref){vrf->netns, vrf->table, leaf},
			 PIC_TRAIT_HAS_RIVAL | PIC_TRAIT_HIDES_KERNEL_ROUTE, traits);
	if (node)
		route_unlock_node(node);
}

static void go_to_table(vrf_id_t vrf, uint8_t family)
{
	search.vrf = vrf;
	search.family = family;
	search.after = (struct prefix){0};
}

static void read_node(struct route_node *node, void *arg)
{
	if (rivals_exist(node)) {
		struct pic_prefix prefix = prefix_from_frr(&node->p);

		remember(search.vrf, &prefix);
	}
}

static void read_rib(void)
{
	const struct vrf_copy *vrf = vrfs_served_from(search.vrf);
	struct route_table *table;

	if (!vrf) {
		search.phase = REVIEWING;
		search.cursor = (struct pic_cursor){0};
		return;
	}
	if (vrf->id != search.vrf)
		go_to_table(vrf->id, PIC_IPV4);
	table = rib_table_of(vrf->netns, vrf->table->id, search.family);
	if (table && rib_table_step(table, &search.after, read_node, NULL))
		return;
	if (search.family == PIC_IPV4)
		go_to_table(vrf->id, PIC_IPV6);
	else
		go_to_table(vrf->id + 1, PIC_IPV4);
}

static void review_next(void)
{
	struct pic_leaf *known = pic_cursor_next(contested, &search.cursor), *leaf;
	const struct vrf_copy *vrf;

	if (!known) {
		search.phase = IDLE;
		return;
	}
	vrf = vrfs_find_served(search.cursor.table->id);
	leaf = vrf ? pic_leaf_find(vrf->table, &known->node.prefix) : NULL;
	if (leaf) {
		review_leaf(vrf, leaf);
		/* The review may have ended a deferred delete, and the leaf with it. */
		leaf = pic_leaf_find(vrf->table, &known->node.prefix);
	}
	if (!leaf || !(route_of(leaf)->is_contested || next_best_is_held(leaf)))
		pic_leaf_delete(contested, search.cursor.table, known);
}

static void search_slice(void *arg)
{
	struct slice slice = slice_begin();
	struct netns *netns;

	while (search.phase != IDLE && !slice_is_over(&slice)) {
		if (search.phase == READING_RIB)
			read_rib();
		else
			review_next();
	}
	backups_flush();
	FOR_EACH_NETNS (netns)
		netns_settle(netns);
}

static void run_search(void *arg)
{
	if (zebra_router_in_shutdown())
		return;
	if (search.phase == IDLE) {
		is_due = false;
		search.phase = READING_RIB;
		go_to_table(0, PIC_IPV4);
	}
	if (zrouter.mq->size <= BUSY_RIB_QUEUE)
		dplane_thread_call(search_slice, NULL);
	if (search.phase != IDLE || is_due)
		timer_add(&main_timers, run_search, NULL,
			  search.phase != IDLE ? PAUSE_MSEC : START_DELAY_MSEC, &timer);
}

void rivals_search_soon(void)
{
	is_due = true;
	timer_add(&main_timers, run_search, NULL, START_DELAY_MSEC, &timer);
}

bool rivals_are_sought(void)
{
	return is_due || search.phase != IDLE;
}

void rivals_init(void (*review)(const struct vrf_copy *vrf, struct pic_leaf *leaf))
{
	contested = pic_chain_new(1, 0);
	review_leaf = review;
}

void rivals_free(void)
{
	pic_chain_free(contested);
}
