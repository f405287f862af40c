// SPDX-License-Identifier: GPL-2.0-or-later
#include "rescan.h"

#include "backup.h"
#include "deferred_delete.h"
#include "pic_memory.h"
#include "resend.h"
#include "rewrite.h"
#include "settle.h"
#include "zebra/state/settings.h"

/* The delay lets a covering route and the routes under it arrive before one rescan. */
#define START_DELAY_MSEC 200
/* A rescan that waits for zebra to take its resend requests looks again this often. */
#define RESEND_POLL_MSEC 5
/* The delay lets zebra hear of the link or address that we have already heard of. */
#define FIRST_RETRY_MSEC 250L
/* The delay doubles up to this. After that, only a change brings on another try. */
#define LAST_RETRY_MSEC 4000L

/* These flags name further routes that a rescan asks zebra to resend. */
enum { ASK_RETRIED = 1, ASK_BLACKHOLES = 2, ASK_PARTIAL = 4 };

struct rescan {
	/* The ranges that wait to be rescanned are kept as the leaves of a separate chain. */
	struct pic_chain *waiting;
	struct task task;

	/* The range that is being rescanned. There is none unless "table" is set. */
	struct pic_table *table;
	struct pic_prefix within;
	struct pic_prefix after;
	bool has_begun;

	/* The ASK_ flags for the next full rescan, and for the one under way. */
	unsigned int next_asks;
	unsigned int asks;
	struct task retry;
	long retry_msec;
	/* The last result of count_unrefused(). */
	size_t unrefused;
};

void rescan_within(struct netns *netns, struct pic_table *table, const struct pic_prefix *prefix)
{
	struct pic_chain *waiting = netns->rescan->waiting;

	pic_leaf_get(waiting, pic_table_get(waiting, table->id), prefix);
}

void rescan_table(struct netns *netns, struct pic_table *table)
{
	rescan_within(netns, table, &(struct pic_prefix){.addr.family = PIC_IPV4});
	rescan_within(netns, table, &(struct pic_prefix){.addr.family = PIC_IPV6});
}

void rescan_all(struct netns *netns)
{
	struct pic_table *table;

	TAILQ_FOREACH (table, &netns->chain->tables, entry)
		rescan_table(netns, table);
}

void rescan_resend(struct leaf_ref ref)
{
	route_of(ref.leaf)->is_wanted = true;
	rescan_within(ref.netns, ref.table, &ref.leaf->node.prefix);
}

void rescan_resend_blackholes(struct netns *netns)
{
	netns->rescan->next_asks |= ASK_BLACKHOLES;
}

static bool is_partial(const struct pic_pathlist *pathlist)
{
	return pathlist->specs[0].flags & PIC_PATH_PARTIAL;
}

void rescan_resend_partial(struct netns *netns)
{
	const struct pic_pathlist *pathlist;

	TAILQ_FOREACH (pathlist, &netns->chain->pathlists, entry)
		if (pathlist->leaf_count && is_partial(pathlist))
			netns->rescan->next_asks |= ASK_PARTIAL;
}

void rescan_retry_soon(struct netns *netns)
{
	struct rescan *rescan = netns->rescan;

	if (rescan->retry_msec > FIRST_RETRY_MSEC)
		task_cancel(&rescan->retry);
	rescan->retry_msec = FIRST_RETRY_MSEC;
}

/* Returns the first range that waits to be rescanned, in any table. */
static struct pic_leaf *first_waiting(const struct rescan *rescan, struct pic_table **table)
{
	TAILQ_FOREACH (*table, &rescan->waiting->tables, entry) {
		for (unsigned int family = PIC_IPV4; family <= PIC_IPV6; family++) {
			struct pic_leaf *range = pic_leaf_next(
				*table, &(struct pic_prefix){.addr.family = family}, NULL);

			if (range)
				return range;
		}
	}
	return NULL;
}

bool rescan_is_idle(const struct netns *netns)
{
	const struct rescan *rescan = netns->rescan;

	return !task_is_pending(&rescan->task) && resend_is_idle() &&
	       !(task_is_pending(&rescan->retry) && rescan->retry_msec == FIRST_RETRY_MSEC);
}

/* Counts the routes that wait for a retry, apart from those that the kernel has refused. */
static size_t count_unrefused(const struct netns *netns)
{
	return fib_stats(netns->fib)->stranded + netns->routes[REASON_RESOLUTION] +
	       netns->routes[REASON_NO_PATH] +
	       (routes_have_room(netns) ? netns->routes[REASON_LIMIT] : 0);
}

static bool has_retries(const struct netns *netns)
{
	return count_unrefused(netns) || netns->routes[REASON_REFUSED] || netns->rescan->next_asks;
}

void rescan_schedule(struct netns *netns)
{
	struct rescan *rescan = netns->rescan;
	struct pic_table *table;

	if (task_is_pending(&rescan->task))
		return;
	if (rescan->table || first_waiting(rescan, &table))
		task_after(&rescan->task, START_DELAY_MSEC);
	if (!has_retries(netns) || count_unrefused(netns) > rescan->unrefused)
		rescan_retry_soon(netns);
	rescan->unrefused = count_unrefused(netns);
	if (has_retries(netns) && !rescan->asks && rescan->retry_msec <= LAST_RETRY_MSEC)
		task_after(&rescan->retry, rescan->retry_msec);
}

static void retry(void *arg)
{
	struct netns *netns = arg;
	struct rescan *rescan = netns->rescan;

	if (!has_retries(netns))
		return;
	rescan->asks |= rescan->next_asks | ASK_RETRIED;
	rescan->next_asks = 0;
	rescan->retry_msec *= 2;
	rescan_all(netns);
	task_after(&rescan->task, 0);
}

static bool must_ask(struct leaf_ref ref)
{
	const struct route *route = route_of(ref.leaf);
	unsigned int asks = ref.netns->rescan->asks;

	if (route->is_wanted)
		return true;
	switch (route->reason) {
	case REASON_TAKEN:
		if (!settings_allow_routes() ||
		    ((asks & ASK_PARTIAL) && is_partial(ref.leaf->pathlist)))
			return true;
		/* If we asked while the route has no path, zebra would give it up for good. */
		return (asks & ASK_RETRIED) && fib_route_is_lost(&route->fib) &&
		       fib_has_path(ref.netns->fib, ref.leaf);
	case REASON_UNSHARED:
		return !settings_allow_routes();
	case REASON_DISABLED:
		return settings_allow_routes();
	case REASON_BLACKHOLE:
		return asks & ASK_BLACKHOLES;
	case REASON_LIMIT:
		return (asks & ASK_RETRIED) && routes_have_room(ref.netns);
	default:
		return (asks & ASK_RETRIED) && route->reason >= REASON_FIRST_RETRIED &&
		       fib_has_path(ref.netns->fib, ref.leaf);
	}
}

static void visit(struct leaf_ref ref)
{
	struct route *route = route_of(ref.leaf);

	backups_expire(ref);
	if (deferred_delete_review(ref))
		return;
	if (must_ask(ref)) {
		route->is_wanted = false;
		route->is_asked = true;
		resend_ask(ref);
	} else if (route->reason == REASON_TAKEN) {
		rewrite_route(ref, false);
	} else if (!route->is_asked) {
		route_release(ref);
	}
}

/* Takes one step of the rescan. Returns false when no range is left. */
static bool step(struct netns *netns)
{
	struct rescan *rescan = netns->rescan;
	struct pic_table *table;
	struct pic_leaf *leaf;

	if (!rescan->table) {
		leaf = first_waiting(rescan, &table);
		if (!leaf)
			return false;
		rescan->table = pic_table_get(netns->chain, table->id);
		rescan->within = leaf->node.prefix;
		rescan->has_begun = false;
	}
	if (!rescan->has_begun) {
		/* Waiting ranges inside this one are rescanned with it, so they are dropped. */
		table = pic_table_get(rescan->waiting, rescan->table->id);
		leaf = pic_leaf_next(table, &rescan->within, NULL);
		if (leaf) {
			pic_leaf_delete(rescan->waiting, table, leaf);
			return true;
		}
	}

	leaf = pic_leaf_next(rescan->table, &rescan->within,
			     rescan->has_begun ? &rescan->after : NULL);
	rescan->has_begun = true;
	if (leaf) {
		rescan->after = leaf->node.prefix;
		visit((struct leaf_ref){netns, rescan->table, leaf});
	} else {
		rescan->table = NULL;
	}
	return true;
}

static void run(void *arg)
{
	struct slice slice = slice_begin();
	struct netns *netns = arg;
	bool more = true;

	if (zebra_router_in_shutdown())
		return;
	while (more && resend_has_room() && !slice_is_over(&slice))
		more = step(netns);
	rewrite_flush();
	resend_flush();
	if (more)
		task_after(&netns->rescan->task, resend_has_room() ? 0 : RESEND_POLL_MSEC);
	else
		netns->rescan->asks = 0;
	netns_settle(netns);
}

void rescan_init(struct netns *netns)
{
	struct rescan *rescan = pic_alloc(sizeof(*rescan));

	rescan->waiting = pic_chain_new(1, 0);
	rescan->task = (struct task){.function = run, .arg = netns};
	rescan->retry = (struct task){.function = retry, .arg = netns};
	rescan->retry_msec = FIRST_RETRY_MSEC;
	netns->rescan = rescan;
}

void rescan_free(struct netns *netns)
{
	task_cancel(&netns->rescan->task);
	task_cancel(&netns->rescan->retry);
	pic_chain_free(netns->rescan->waiting);
	pic_free(netns->rescan);
}
