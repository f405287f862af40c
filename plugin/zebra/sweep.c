// SPDX-License-Identifier: GPL-2.0-or-later
#include "sweep.h"

#include "backup.h"
#include "linger.h"
#include "pic_memory.h"
#include "resend.h"
#include "rewrite.h"
#include "settings.h"

/* Long enough for a covering route and those under it to arrive together. */
#define START_DELAY_MSEC 200
/* How often a sweep looks whether zebra has taken its questions. */
#define RESEND_POLL_MSEC 5
/* Long enough for zebra to have heard of the link or address that we have. */
#define FIRST_RETRY_MSEC 250L
#define LAST_RETRY_MSEC 600000L

/* What a sweep asks zebra for, besides what it always does. */
enum { ASK_RETRIED = 1, ASK_BLACKHOLES = 2 };

struct sweep {
	/* The ranges that wait, kept as the leaves of a chain of their own. */
	struct pic_chain *waiting;
	struct task task;

	/* The range in hand, if "table" is set. */
	struct pic_table *table;
	struct pic_prefix within;
	struct pic_prefix after;
	bool has_begun;

	/* For the next sweep of everything, and for the one under way. */
	unsigned int next_asks;
	unsigned int asks;
	struct task retry;
	long retry_msec;
};

void sweep_within(struct domain *domain, struct pic_table *table, const struct pic_prefix *prefix)
{
	struct pic_chain *waiting = domain->sweep->waiting;

	pic_leaf_get(waiting, pic_table_get(waiting, table->id), prefix);
}

void sweep_table(struct domain *domain, struct pic_table *table)
{
	sweep_within(domain, table, &(struct pic_prefix){.addr.family = PIC_IPV4});
	sweep_within(domain, table, &(struct pic_prefix){.addr.family = PIC_IPV6});
}

void sweep_all(struct domain *domain)
{
	struct pic_table *table;

	TAILQ_FOREACH (table, &domain->chain->tables, entry)
		sweep_table(domain, table);
}

void sweep_resend(struct place place)
{
	route_of(place.leaf)->is_wanted = true;
	sweep_within(place.domain, place.table, &place.leaf->node.prefix);
}

void sweep_resend_blackholes(struct domain *domain)
{
	domain->sweep->next_asks |= ASK_BLACKHOLES;
}

void sweep_retry_soon(struct domain *domain)
{
	struct sweep *sweep = domain->sweep;

	if (sweep->retry_msec > FIRST_RETRY_MSEC)
		task_cancel(&sweep->retry);
	sweep->retry_msec = FIRST_RETRY_MSEC;
}

/* The first range that waits, in any table. */
static struct pic_leaf *first_waiting(const struct sweep *sweep, struct pic_table **table)
{
	TAILQ_FOREACH (*table, &sweep->waiting->tables, entry) {
		for (unsigned int family = PIC_IPV4; family <= PIC_IPV6; family++) {
			struct pic_leaf *range = pic_leaf_next(
				*table, &(struct pic_prefix){.addr.family = family}, NULL);

			if (range)
				return range;
		}
	}
	return NULL;
}

bool sweep_is_idle(const struct domain *domain)
{
	const struct sweep *sweep = domain->sweep;

	return !sweep->task.pending && resend_is_idle() &&
	       !(sweep->retry.pending && sweep->retry_msec == FIRST_RETRY_MSEC);
}

static bool has_retries(const struct domain *domain)
{
	size_t count = fib_stats(domain->fib)->stranded;

	for (enum reason reason = REASON_FIRST_RETRIED; reason < REASONS; reason++)
		count += reason == REASON_LIMIT && !routes_have_room(domain)
				 ? 0
				 : domain->routes[reason];
	return count || domain->sweep->next_asks;
}

void sweep_schedule(struct domain *domain)
{
	struct sweep *sweep = domain->sweep;
	struct pic_table *table;

	if (sweep->task.pending)
		return;
	if (sweep->table || first_waiting(sweep, &table))
		task_after(&sweep->task, START_DELAY_MSEC);
	if (!has_retries(domain))
		sweep_retry_soon(domain);
	else if (!sweep->asks)
		task_after(&sweep->retry, sweep->retry_msec);
}

static void retry(void *arg)
{
	struct domain *domain = arg;
	struct sweep *sweep = domain->sweep;

	if (!has_retries(domain))
		return;
	sweep->asks |= sweep->next_asks | ASK_RETRIED;
	sweep->next_asks = 0;
	sweep->retry_msec = MIN(2 * sweep->retry_msec, LAST_RETRY_MSEC);
	sweep_all(domain);
	task_after(&sweep->task, 0);
}

static bool must_ask(struct place place)
{
	const struct route *route = route_of(place.leaf);
	unsigned int asks = place.domain->sweep->asks;

	if (route->is_wanted)
		return true;
	switch (route->reason) {
	case REASON_TAKEN:
		if (!settings_allow_routes())
			return true;
		/* Asked without a path, zebra would give the route up for good. */
		return (asks & ASK_RETRIED) && fib_route_is_lost(&route->fib) &&
		       fib_has_path(place.domain->fib, place.leaf);
	case REASON_UNSHARED:
		return !settings_allow_routes();
	case REASON_DISABLED:
		return settings_allow_routes();
	case REASON_BLACKHOLE:
		return asks & ASK_BLACKHOLES;
	case REASON_LIMIT:
		return (asks & ASK_RETRIED) && routes_have_room(place.domain);
	default:
		return (asks & ASK_RETRIED) && route->reason >= REASON_FIRST_RETRIED &&
		       fib_has_path(place.domain->fib, place.leaf);
	}
}

static void visit(struct place place)
{
	struct route *route = route_of(place.leaf);

	backups_expire(place);
	if (linger_review(place))
		return;
	if (must_ask(place)) {
		route->is_wanted = false;
		route->is_asked = true;
		resend_ask(place);
	} else if (route->reason == REASON_TAKEN) {
		rewrite_route(place, false);
	} else if (!route->is_asked) {
		route_release(place);
	}
}

/* False when no range is left. */
static bool step(struct domain *domain)
{
	struct sweep *sweep = domain->sweep;
	struct pic_table *table;
	struct pic_leaf *leaf;

	if (!sweep->table) {
		leaf = first_waiting(sweep, &table);
		if (!leaf)
			return false;
		sweep->table = pic_table_get(domain->chain, table->id);
		sweep->within = leaf->node.prefix;
		sweep->has_begun = false;
	}
	if (!sweep->has_begun) {
		/* The ranges inside it are served with it. */
		table = pic_table_get(sweep->waiting, sweep->table->id);
		leaf = pic_leaf_next(table, &sweep->within, NULL);
		if (leaf) {
			pic_leaf_delete(sweep->waiting, table, leaf);
			return true;
		}
	}

	leaf = pic_leaf_next(sweep->table, &sweep->within, sweep->has_begun ? &sweep->after : NULL);
	sweep->has_begun = true;
	if (leaf) {
		sweep->after = leaf->node.prefix;
		visit((struct place){domain, sweep->table, leaf});
	} else {
		sweep->table = NULL;
	}
	return true;
}

static void run(void *arg)
{
	struct slice slice = slice_begin();
	struct domain *domain = arg;
	bool more = true;

	if (zebra_router_in_shutdown())
		return;
	while (more && resend_has_room() && !slice_is_over(&slice))
		more = step(domain);
	rewrite_flush();
	resend_flush();
	if (more)
		task_after(&domain->sweep->task, resend_has_room() ? 0 : RESEND_POLL_MSEC);
	else
		domain->sweep->asks = 0;
	domain_settle(domain);
}

void sweep_init(struct domain *domain)
{
	struct sweep *sweep = pic_alloc(sizeof(*sweep));

	sweep->waiting = pic_chain_new(1, 0);
	sweep->task = (struct task){.function = run, .arg = domain};
	sweep->retry = (struct task){.function = retry, .arg = domain};
	sweep->retry_msec = FIRST_RETRY_MSEC;
	domain->sweep = sweep;
}

void sweep_free(struct domain *domain)
{
	task_cancel(&domain->sweep->task);
	task_cancel(&domain->sweep->retry);
	pic_chain_free(domain->sweep->waiting);
	pic_free(domain->sweep);
}
