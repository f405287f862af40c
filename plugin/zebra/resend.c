// SPDX-License-Identifier: GPL-2.0-or-later
#include "resend.h"

#include "common/address.h"
#include "linger.h"

/* zebra's queue holds work for 10 ms, so this is at most 200,000 routes a second. */
#define BATCH 2048
/* Routes from the protocols go first, and may make a question needless. */
#define BUSY_QUEUE 2048
#define BUSY_WAIT_MSEC 10

struct question {
	ns_id_t ns;
	uint32_t table;
	struct pic_prefix prefix;
	bool is_gone;
};

struct questions {
	unsigned int count;
	struct question list[BATCH];
};

/* The owner thread's. */
static struct questions outbox;
static bool is_main_woken;
/* The main thread's. */
static struct questions inbox;

bool resend_has_room(void)
{
	return outbox.count < BATCH;
}

bool resend_is_idle(void)
{
	return !outbox.count;
}

void resend_ask(struct place place)
{
	outbox.list[outbox.count++] = (struct question){place.domain->ns, place.table->id,
							place.leaf->node.prefix, false};
}

struct route_table *rib_table_of(const struct domain *domain, uint32_t table, uint8_t family)
{
	struct zebra_vrf *zvrf = zebra_vrf_lookup_by_id(domain->vrf);

	return zvrf ? zebra_router_find_table(zvrf, table, family == PIC_IPV4 ? AFI_IP : AFI_IP6,
					      SAFI_UNICAST)
		    : NULL;
}

/* False if zebra has no such route. */
static bool queue_route(const struct question *question)
{
	const struct domain *domain = domain_of_ns(question->ns);
	struct route_table *table =
		domain ? rib_table_of(domain, question->table, question->prefix.addr.family) : NULL;
	struct prefix prefix = prefix_to_frr(&question->prefix);
	struct route_node *node = table ? route_node_lookup(table, &prefix) : NULL;
	struct route_entry *route;

	if (!node)
		return false;
	route = rib_dest_from_rnode(node)->selected_fib;
	if (route) {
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

/* One that is no longer "asked" has had a newer word from zebra. */
static void remove_gone(void *arg)
{
	struct domain *domain;

	for (const struct question *question = inbox.list; question < inbox.list + inbox.count;
	     question++) {
		struct place place = {.domain = domain_of_ns(question->ns)};

		if (!question->is_gone || !place.domain)
			continue;
		place.table = pic_table_get(place.domain->chain, question->table);
		place.leaf = pic_leaf_find(place.table, &question->prefix);
		if (place.leaf && route_of(place.leaf)->is_asked)
			linger_end(place);
	}
	FOR_EACH_DOMAIN (domain)
		domain_settle(domain);
}

static void answer(struct event *event)
{
	bool any_gone = false;

	if (zebra_router_in_shutdown())
		return;
	if (zrouter.mq->size > BUSY_QUEUE) {
		event_add_timer_msec(zrouter.master, answer, NULL, BUSY_WAIT_MSEC, NULL);
		return;
	}
	owner_call(take_questions, NULL);
	for (struct question *question = inbox.list; question < inbox.list + inbox.count;
	     question++) {
		question->is_gone = !queue_route(question);
		any_gone |= question->is_gone;
	}
	if (any_gone)
		owner_call(remove_gone, NULL);
}

void resend_flush(void)
{
	if (!outbox.count || is_main_woken)
		return;
	is_main_woken = true;
	event_add_event(zrouter.master, answer, NULL, 0, NULL);
}
