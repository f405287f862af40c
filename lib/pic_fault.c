// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_fault.h"

#include "pic_backwalk.h"
#include "pic_memory.h"
#include "pic_pathlist.h"

/* bgpd hears of a link's failure within this time, and declares a burst again while it lasts. */
#define SHORT_TICKS 3
/* This is a minute, since the IGP may wait out its SPF delay. */
#define LONG_TICKS 120
/* A fault also ends after five minutes, even if bgpd hangs or routes keep leaving one by one. */
#define MAX_TICKS 600
/* Ordinary withdrawals take less than this fraction of a next hop's routes in one tick. */
#define PROGRESS_DIVISOR 1024

static const struct policy {
	const char *name;
	enum pic_owner owner;
	/*
	 * The fault expires after this many ticks in which the protocols ran and no routes left its
	 * next hops, or when none is left. With 0, its owner is sure to report its end.
	 */
	unsigned int patience;
	/* A flapping peer will send all its routes again, so the fault outlasts the last of them.
	 */
	bool outlasts_routes;
} policies[PIC_CAUSES] = {
	[PIC_CAUSE_LINK] = {"link", PIC_OWNER_KERNEL, 0, false},
	[PIC_CAUSE_HOLD] = {"hold", PIC_OWNER_KERNEL, SHORT_TICKS, false},
	[PIC_CAUSE_SESSION] = {"session", PIC_OWNER_BGPD, LONG_TICKS, false},
	[PIC_CAUSE_BFD] = {"bfd", PIC_OWNER_BFD, LONG_TICKS, false},
	[PIC_CAUSE_UNREACHABLE] = {"unreachable", PIC_OWNER_IGP, 0, false},
	[PIC_CAUSE_NEIGHBOUR] = {"neighbour", PIC_OWNER_KERNEL, 0, false},
	[PIC_CAUSE_BURST] = {"withdrawal-burst", PIC_OWNER_BGPD, SHORT_TICKS, true},
	[PIC_CAUSE_OTHER_BFD] = {"bfd", PIC_OWNER_BFD, LONG_TICKS, false},
};

struct pic_fault_entry {
	struct pic_hash_node node;
	LIST_ENTRY(pic_fault_entry) entry;
	struct pic_fault fault;
	/* The smallest result of count_routes() since the fault was last set. */
	size_t routes;
	unsigned int ticks;
	unsigned int quiet_ticks;
};

const char *pic_cause_str(enum pic_cause cause)
{
	return policies[cause].name;
}

bool pic_fault_matches(const struct pic_fault *fault, const struct pic_nexthop_key *key)
{
	/* A VTEP's address belongs to the underlay, so its own interface does not qualify it. */
	uint32_t ifindex = key->kind == PIC_VTEP && fault->addr.family ? 0 : fault->ifindex;

	if (ifindex && ifindex != key->ifindex)
		return false;
	if (fault->source && fault->source != key->source)
		return false;
	if (fault->len) {
		struct pic_prefix dead = {fault->addr, fault->len},
				  host = pic_prefix_host(&key->addr);

		return pic_nexthop_is_looked_up(key) && fault->table == key->table &&
		       pic_prefix_covers(&dead, &host);
	}
	return !fault->addr.family || ((fault->table == key->table || (!fault->table && ifindex)) &&
				       pic_addr_equal(&fault->addr, &key->addr));
}

uint32_t pic_fault_causes(const struct pic_chain *chain, const struct pic_nexthop_key *key)
{
	const struct pic_fault_entry *known;
	uint32_t causes = 0;

	LIST_FOREACH (known, &chain->faults, entry)
		if (pic_fault_matches(&known->fault, key))
			causes |= 1U << known->fault.cause;
	return causes;
}

static struct pic_fault_entry *find(const struct pic_chain *chain, const struct pic_fault *fault)
{
	struct pic_hash_node *node = pic_hash_find(&chain->fault_index, fault, sizeof(*fault));

	return node ? PIC_CONTAINER(node, struct pic_fault_entry, node) : NULL;
}

bool pic_fault_is_set(const struct pic_chain *chain, const struct pic_fault *fault)
{
	return find(chain, fault);
}

/* Counts the leaves with a path that the fault matches. */
static size_t count_routes(const struct pic_chain *chain, const struct pic_fault *fault)
{
	const struct pic_nexthop *nexthop;
	const struct pic_path *path;
	size_t routes = 0;

	TAILQ_FOREACH (nexthop, &chain->nexthops, entry)
		if (pic_fault_matches(fault, &nexthop->key))
			LIST_FOREACH (path, &nexthop->paths, entry)
				routes += path->pathlist->leaf_count;
	return routes;
}

static void apply(struct pic_chain *chain, const struct pic_fault *fault, bool present)
{
	struct pic_nexthop *nexthop;

	TAILQ_FOREACH (nexthop, &chain->nexthops, entry) {
		if (!pic_fault_matches(fault, &nexthop->key))
			continue;
		if (present)
			nexthop->faults |= 1U << fault->cause;
		else
			nexthop->faults = pic_fault_causes(chain, &nexthop->key);
		pic_backwalk_from(chain, nexthop);
	}
	pic_backwalk(chain);
}

static void end(struct pic_chain *chain, struct pic_fault_entry *known)
{
	LIST_REMOVE(known, entry);
	pic_hash_remove(&chain->fault_index, &known->node);
	apply(chain, &known->fault, false);
	pic_free(known);
}

static bool begin(struct pic_chain *chain, const struct pic_fault *fault)
{
	const struct policy *policy = &policies[fault->cause];
	size_t routes = policy->patience ? count_routes(chain, fault) : 0;
	struct pic_fault_entry *known = find(chain, fault);

	if (known) {
		known->routes = routes;
		known->ticks = known->quiet_ticks = 0;
		return false;
	}
	if (policy->patience && !routes && !policy->outlasts_routes)
		return false;
	known = pic_dup(&(struct pic_fault_entry){.fault = *fault, .routes = routes},
			sizeof(*known));
	LIST_INSERT_HEAD(&chain->faults, known, entry);
	pic_hash_insert(&chain->fault_index, &known->node, &known->fault, sizeof(*fault));
	apply(chain, fault, true);
	return true;
}

bool pic_fault_set(struct pic_chain *chain, const struct pic_fault *fault, bool present)
{
	struct pic_fault_entry *known = present ? NULL : find(chain, fault);

	if (!known)
		return present && begin(chain, fault);
	end(chain, known);
	return true;
}

bool pic_faults_clear_for(struct pic_chain *chain, const struct pic_nexthop_key *key,
			  uint32_t causes)
{
	bool has_found = false;

	for (struct pic_fault_entry *known = LIST_FIRST(&chain->faults), *next; known;
	     known = next) {
		next = LIST_NEXT(known, entry);
		if (!(causes & 1U << known->fault.cause) ||
		    (key && !pic_fault_matches(&known->fault, key)))
			continue;
		end(chain, known);
		has_found = true;
	}
	return has_found;
}

void pic_faults_clear_owner(struct pic_chain *chain, enum pic_owner owner)
{
	for (enum pic_cause cause = 0; cause < PIC_CAUSES; cause++)
		if (policies[cause].owner == owner)
			pic_faults_clear_for(chain, NULL, 1U << cause);
}

void pic_fault_clear_all(struct pic_chain *chain)
{
	pic_faults_clear_for(chain, NULL, UINT32_MAX);
}

/* The time of a hold begins when its link returns. */
static bool is_expiring(const struct pic_chain *chain, const struct pic_fault *fault)
{
	const struct pic_fault link = {.ifindex = fault->ifindex, .cause = PIC_CAUSE_LINK};

	return policies[fault->cause].patience &&
	       !(fault->cause == PIC_CAUSE_HOLD && pic_fault_is_set(chain, &link));
}

/* Counts a tick, and returns whether that was the fault's last. */
static bool age(const struct pic_chain *chain, struct pic_fault_entry *known, bool have_run)
{
	const struct policy *policy = &policies[known->fault.cause];
	size_t routes = count_routes(chain, &known->fault);

	if (routes + known->routes / PROGRESS_DIVISOR < known->routes)
		known->quiet_ticks = 0;
	else if (have_run)
		known->quiet_ticks++;
	if (routes < known->routes)
		known->routes = routes;
	return (!routes && !policy->outlasts_routes) || known->quiet_ticks >= policy->patience ||
	       ++known->ticks >= MAX_TICKS;
}

uint32_t pic_faults_age(struct pic_chain *chain, bool have_run)
{
	uint32_t ended = 0;

	for (struct pic_fault_entry *known = LIST_FIRST(&chain->faults), *next; known;
	     known = next) {
		next = LIST_NEXT(known, entry);
		if (!is_expiring(chain, &known->fault) || !age(chain, known, have_run))
			continue;
		ended |= 1U << known->fault.cause;
		end(chain, known);
	}
	return ended;
}

uint32_t pic_faults_expiring(const struct pic_chain *chain)
{
	const struct pic_fault_entry *known;
	uint32_t causes = 0;

	LIST_FOREACH (known, &chain->faults, entry)
		if (is_expiring(chain, &known->fault))
			causes |= 1U << known->fault.cause;
	return causes;
}
