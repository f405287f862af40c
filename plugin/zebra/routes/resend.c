// SPDX-License-Identifier: GPL-2.0-or-later
#include "resend.h"

#include "common/address.h"
#include "common/timer.h"
#include "convert.h"
#include "deferred_delete.h"
#include "rib_table.h"
#include "settle.h"

/* zebra's queue holds work for 10 ms, so this batch allows at most 200,000 routes a second. */
#define BATCH 2048
/* Routes from the protocols go first, and may make a request unnecessary. */
#define BUSY_QUEUE 2048
#define BUSY_WAIT_MSEC 10

struct question {
	ns_id_t ns;
	uint32_t table;
	struct pic_prefix prefix;
	bool is_gone;
	/* The answer for a route that we never write. */
	struct zebra_dplane_ctx *copy;
};

struct questions {
	unsigned int count;
	struct question list[BATCH];
};

/* The dataplane thread owns these two. */
static struct questions outbox;
static bool is_main_woken;
/* The main thread owns the inbox. */
static struct questions inbox;
static struct timer busy_timer;

bool resend_has_room(void)
{
	return outbox.count < BATCH;
}

bool resend_is_idle(void)
{
	return !outbox.count;
}

void resend_ask(struct leaf_ref ref)
{
	outbox.list[outbox.count++] = (struct question){
		.ns = ref.netns->ns, .table = ref.table->id, .prefix = ref.leaf->node.prefix};
}

/*
 * Has zebra process a route again, if it is one that we may write. Any other is only copied, since
 * processing is not harmless: zebra 8.4 mixes up two connected routes for one prefix, and then
 * resolves nothing through either. Returns false if zebra has no such route.
 */
static bool look_up(struct question *question)
{
	const struct netns *netns = netns_find(question->ns);
	struct route_table *table =
		netns ? rib_table_of(netns, question->table, question->prefix.addr.family) : NULL;
	struct prefix prefix = prefix_to_frr(&question->prefix);
	struct route_node *node = table ? route_node_lookup(table, &prefix) : NULL;
	struct route_entry *route;

	if (!node)
		return false;
	route = rib_dest_from_rnode(node)->selected_fib;
	if (route && !convert_protocol(route->type)) {
		/* Unlike the other operations, this one leaves no trace in the route. */
		question->copy = dplane_ctx_alloc();
		dplane_ctx_route_init(question->copy, DPLANE_OP_SYS_ROUTE_ADD, node, route);
	} else if (route) {
		/* Without the second flag, zebra sees that nothing changed and stops. */
		SET_FLAG(route->status, ROUTE_ENTRY_CHANGED | ROUTE_ENTRY_LABELS_CHANGED);
		rib_queue_add(node);
	}
	route_unlock_node(node);
	return route;
}

static void take_questions(void *arg)
{
	inbox = outbox;
	outbox.count = 0;
	is_main_woken = false;
}

/* If "is_asked" has been cleared, zebra has sent a newer update for the route, which stands. */
static void take_answers(void *arg)
{
	struct kernel_route_attrs attrs;
	struct netns *netns;

	for (const struct question *question = inbox.list; question < inbox.list + inbox.count;
	     question++) {
		struct leaf_ref ref = {.netns = netns_find(question->ns)};

		if (!(question->is_gone || question->copy) || !ref.netns)
			continue;
		ref.table = pic_table_get(ref.netns->chain, question->table);
		ref.leaf = pic_leaf_find(ref.table, &question->prefix);
		if (!ref.leaf || !route_of(ref.leaf)->is_asked)
			continue;
		if (question->copy)
			route_update(ref, question->copy, &attrs);
		else
			deferred_delete_end(ref);
	}
	FOR_EACH_NETNS (netns)
		netns_settle(netns);
}

static void answer(void *arg)
{
	struct question *end;
	bool has_answers = false;

	if (zebra_router_in_shutdown())
		return;
	if (zrouter.mq->size > BUSY_QUEUE) {
		timer_add(&main_timers, answer, NULL, BUSY_WAIT_MSEC, &busy_timer);
		return;
	}
	dplane_thread_call(take_questions, NULL);
	end = inbox.list + inbox.count;
	for (struct question *question = inbox.list; question < end; question++) {
		question->is_gone = !look_up(question);
		has_answers |= question->is_gone || question->copy;
	}
	if (has_answers)
		dplane_thread_call(take_answers, NULL);
	for (struct question *question = inbox.list; question < end; question++)
		if (question->copy)
			dplane_ctx_fini(&question->copy);
}

static void wake(struct event *event)
{
	answer(NULL);
}

void resend_flush(void)
{
	if (!outbox.count || is_main_woken)
		return;
	is_main_woken = true;
	event_add_event(zrouter.master, wake, NULL, 0, NULL);
}
