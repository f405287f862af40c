// SPDX-License-Identifier: GPL-2.0-or-later
#include "trigger.h"

#include "pic_memory.h"
#include "zebra/routes/rescan.h"
#include "zebra/routes/settle.h"
#include "zebra/state/connections.h"
#include "zebra/state/history.h"

#define TICK_MSEC 500
/*
 * A fault ends after this many ticks in which bgpd ran and no routes left the next hop. A link that
 * has bounced needs only HOLD_TICKS, for bgpd to hear of it, and so does a withdrawal burst, which
 * bgpd declares again while it lasts. Other faults get FAULT_TICKS, because the IGP may wait out
 * its SPF delay.
 */
#define HOLD_TICKS 3
#define FAULT_TICKS 120
/* A fault also ends after five minutes, even if bgpd hangs or routes keep leaving one by one. */
#define MAX_TICKS 600
/*
 * A tick counts as progress only if more than 1/1024 of a next hop's routes left it. Ordinary
 * withdrawals take fewer.
 */
#define PROGRESS_DIVISOR 1024

struct declared_fault {
	LIST_ENTRY(declared_fault) entry;
	struct pic_fault fault;
	/* The smallest result of count_users() since the fault was last declared. */
	size_t users;
	unsigned int ticks;
	unsigned int quiet_ticks;
	bool is_link_down;
	bool is_kept;
};

struct triggers {
	LIST_HEAD(, declared_fault) faults;
	struct task tick;
	uint64_t heard;
};

/* Counts the leaves with a path that the fault takes down. */
static size_t count_users(const struct netns *netns, const struct pic_fault *fault)
{
	const struct pic_nexthop *nexthop;
	const struct pic_path *path;
	size_t users = 0;

	TAILQ_FOREACH (nexthop, &netns->chain->nexthops, entry)
		if (pic_fault_matches(fault, &nexthop->key))
			LIST_FOREACH (path, &nexthop->paths, entry)
				users += path->pathlist->leaf_count;
	return users;
}

/* Whether a fault only keeps traffic off next hops that work, until bgpd has caught up. */
static bool is_hold(const struct pic_fault *fault)
{
	return fault->cause == PIC_CAUSE_HOLD || fault->cause == PIC_CAUSE_BURST;
}

/* A burst outlasts its next hop's last route, because a flapping peer will send them all again. */
static bool is_needed(const struct pic_fault *fault, size_t users)
{
	return users || fault->cause == PIC_CAUSE_BURST;
}

static struct declared_fault *find(const struct netns *netns, const struct pic_fault *fault)
{
	struct declared_fault *declared;

	LIST_FOREACH (declared, &netns->triggers->faults, entry)
		if (!memcmp(&declared->fault, fault, sizeof(*fault)))
			return declared;
	return NULL;
}

static void lift(struct netns *netns, struct declared_fault *declared)
{
	pic_fault_set(netns->chain, &declared->fault, false);
	LIST_REMOVE(declared, entry);
	pic_free(declared);
	rescan_retry_soon(netns);
}

static struct declared_fault *declare(struct netns *netns, const struct pic_fault *fault)
{
	struct declared_fault *declared = find(netns, fault);
	size_t users = count_users(netns, fault);

	if (!declared && !is_needed(fault, users))
		return NULL;
	if (!declared) {
		declared = pic_alloc(sizeof(*declared));
		declared->fault = *fault;
		LIST_INSERT_HEAD(&netns->triggers->faults, declared, entry);
		pic_fault_set(netns->chain, fault, true);
	}
	declared->users = users;
	declared->ticks = declared->quiet_ticks = 0;
	task_after(&netns->triggers->tick, TICK_MSEC);
	return declared;
}

void trigger_set(struct netns *netns, const struct pic_fault *fault, bool present)
{
	struct declared_fault *declared = present ? declare(netns, fault) : find(netns, fault);

	if (declared && !present)
		lift(netns, declared);
}

void trigger_keep(struct netns *netns, const struct pic_fault *fault, bool keep)
{
	struct declared_fault *declared = find(netns, fault);

	if (!declared || declared->is_kept == keep)
		return;
	declared->is_kept = keep;
	declare(netns, fault);
}

void trigger_link(struct netns *netns, uint32_t ifindex, bool up)
{
	struct pic_fault fault = {
		.ifindex = ifindex, .source = RTPROT_BGP, .cause = PIC_CAUSE_HOLD};
	struct declared_fault *declared = up ? find(netns, &fault) : declare(netns, &fault);

	if (declared)
		declared->is_link_down = !up;
}

bool triggers_are_holding(const struct netns *netns)
{
	const struct declared_fault *declared;

	LIST_FOREACH (declared, &netns->triggers->faults, entry)
		if (is_hold(&declared->fault) && !declared->is_link_down)
			return true;
	return false;
}

void triggers_clear_cause(struct netns *netns, enum pic_cause cause)
{
	struct declared_fault *declared, *next;

	LIST_FOREACH_SAFE (declared, &netns->triggers->faults, entry, next)
		if (declared->fault.cause == cause)
			lift(netns, declared);
}

/* Counts a tick, and returns whether the protocols have had enough time to converge. */
static bool has_expired(const struct netns *netns, struct declared_fault *declared, bool bgpd_ran)
{
	unsigned int patience = is_hold(&declared->fault) ? HOLD_TICKS : FAULT_TICKS;
	size_t users = count_users(netns, &declared->fault);

	if (declared->is_link_down)
		declared->ticks = declared->quiet_ticks = 0;
	else if (users + declared->users / PROGRESS_DIVISOR < declared->users)
		declared->quiet_ticks = 0;
	else if (bgpd_ran)
		declared->quiet_ticks++;
	declared->users = MIN(users, declared->users);
	return !is_needed(&declared->fault, users) || declared->quiet_ticks >= patience ||
	       ++declared->ticks >= MAX_TICKS;
}

static void tick(void *arg)
{
	struct netns *netns = arg;
	struct triggers *triggers = netns->triggers;
	bool bgpd_ran =
		!connections_include_bgpd() || connections_bgpd_datagrams() != triggers->heard;
	struct declared_fault *declared, *next;

	triggers->heard = connections_bgpd_datagrams();
	LIST_FOREACH_SAFE (declared, &triggers->faults, entry, next) {
		if (declared->is_kept)
			continue;
		if (!has_expired(netns, declared, bgpd_ran)) {
			task_after(&triggers->tick, TICK_MSEC);
			continue;
		}
		history_set_cause(netns->history, "%s fault expired",
				  pic_cause_str(declared->fault.cause));
		lift(netns, declared);
	}
	netns_settle(netns);
}

void triggers_init(struct netns *netns)
{
	netns->triggers = pic_alloc(sizeof(*netns->triggers));
	netns->triggers->tick = (struct task){.function = tick, .arg = netns};
}

void triggers_free(struct netns *netns)
{
	for (enum pic_cause cause = 0; cause < PIC_CAUSES; cause++)
		triggers_clear_cause(netns, cause);
	task_cancel(&netns->triggers->tick);
	pic_free(netns->triggers);
}
