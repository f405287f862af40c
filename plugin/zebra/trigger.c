// SPDX-License-Identifier: GPL-2.0-or-later
#include "trigger.h"

#include "listener.h"
#include "pic_memory.h"
#include "sweep.h"

#define TICK_MSEC 500
/*
 * A fault ends after this many ticks in which bgpd ran and no route left the
 * next hop. A bounced link needs only the time for bgpd to hear of it. After
 * the others the IGP may wait out its SPF delay.
 */
#define HOLD_TICKS 3
#define FAULT_TICKS 120

struct suspicion {
	LIST_ENTRY(suspicion) entry;
	struct pic_fault fault;
	size_t users;
	unsigned int quiet_ticks;
	bool is_link_down;
};

struct triggers {
	LIST_HEAD(, suspicion) suspicions;
	struct task tick;
	uint64_t heard;
};

/* The leaves with a path that the fault takes down. */
static size_t count_users(const struct domain *domain, const struct pic_fault *fault)
{
	const struct pic_nexthop *nexthop;
	const struct pic_path *path;
	size_t users = 0;

	TAILQ_FOREACH (nexthop, &domain->chain->nexthops, entry)
		if (pic_fault_matches(fault, &nexthop->key))
			LIST_FOREACH (path, &nexthop->paths, entry)
				users += path->pathlist->leaf_count;
	return users;
}

static struct suspicion *find(const struct domain *domain, const struct pic_fault *fault)
{
	struct suspicion *suspicion;

	LIST_FOREACH (suspicion, &domain->triggers->suspicions, entry)
		if (!memcmp(&suspicion->fault, fault, sizeof(*fault)))
			return suspicion;
	return NULL;
}

static void lift(struct domain *domain, struct suspicion *suspicion)
{
	pic_fault_set(domain->chain, &suspicion->fault, false);
	LIST_REMOVE(suspicion, entry);
	pic_free(suspicion);
	sweep_retry_soon(domain);
}

static struct suspicion *suspect(struct domain *domain, const struct pic_fault *fault)
{
	struct suspicion *suspicion = find(domain, fault);
	size_t users = count_users(domain, fault);

	if (!suspicion && !users)
		return NULL;
	if (!suspicion) {
		suspicion = pic_alloc(sizeof(*suspicion));
		suspicion->fault = *fault;
		LIST_INSERT_HEAD(&domain->triggers->suspicions, suspicion, entry);
		pic_fault_set(domain->chain, fault, true);
	}
	suspicion->users = users;
	suspicion->quiet_ticks = 0;
	task_after(&domain->triggers->tick, TICK_MSEC);
	return suspicion;
}

void trigger_set(struct domain *domain, const struct pic_fault *fault, bool present)
{
	struct suspicion *suspicion = present ? suspect(domain, fault) : find(domain, fault);

	if (suspicion && !present)
		lift(domain, suspicion);
}

void trigger_link(struct domain *domain, uint32_t ifindex, bool up)
{
	struct pic_fault fault = {
		.ifindex = ifindex, .source = RTPROT_BGP, .cause = PIC_CAUSE_HOLD};
	struct suspicion *suspicion = up ? find(domain, &fault) : suspect(domain, &fault);

	if (suspicion)
		suspicion->is_link_down = !up;
}

bool triggers_are_holding(const struct domain *domain)
{
	const struct suspicion *suspicion;

	LIST_FOREACH (suspicion, &domain->triggers->suspicions, entry)
		if (suspicion->fault.cause == PIC_CAUSE_HOLD && !suspicion->is_link_down)
			return true;
	return false;
}

void triggers_clear_cause(struct domain *domain, enum pic_cause cause)
{
	struct suspicion *suspicion, *next;

	LIST_FOREACH_SAFE (suspicion, &domain->triggers->suspicions, entry, next)
		if (suspicion->fault.cause == cause)
			lift(domain, suspicion);
}

static void tick(void *arg)
{
	struct domain *domain = arg;
	struct triggers *triggers = domain->triggers;
	bool bgpd_ran = !listener_is_connected() || listener_datagrams() != triggers->heard;
	struct suspicion *suspicion, *next;

	triggers->heard = listener_datagrams();
	LIST_FOREACH_SAFE (suspicion, &triggers->suspicions, entry, next) {
		unsigned int patience =
			suspicion->fault.cause == PIC_CAUSE_HOLD ? HOLD_TICKS : FAULT_TICKS;
		size_t users = count_users(domain, &suspicion->fault);

		if (users < suspicion->users || suspicion->is_link_down)
			suspicion->quiet_ticks = 0;
		else if (bgpd_ran)
			suspicion->quiet_ticks++;
		suspicion->users = users;
		if (!users || suspicion->quiet_ticks >= patience)
			lift(domain, suspicion);
	}
	if (!LIST_EMPTY(&triggers->suspicions))
		task_after(&triggers->tick, TICK_MSEC);
	domain_settle(domain);
}

void triggers_init(struct domain *domain)
{
	domain->triggers = pic_alloc(sizeof(*domain->triggers));
	domain->triggers->tick = (struct task){.function = tick, .arg = domain};
}

void triggers_free(struct domain *domain)
{
	for (enum pic_cause cause = 0; cause < PIC_CAUSES; cause++)
		triggers_clear_cause(domain, cause);
	task_cancel(&domain->triggers->tick);
	pic_free(domain->triggers);
}
