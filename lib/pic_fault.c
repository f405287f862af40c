// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_fault.h"

#include <string.h>

#include "pic_backwalk.h"
#include "pic_memory.h"

struct pic_fault_entry {
	LIST_ENTRY(pic_fault_entry) entry;
	struct pic_fault fault;
};

const char *pic_cause_str(enum pic_cause cause)
{
	static const char *const names[PIC_CAUSES] = {
		[PIC_CAUSE_LINK] = "link",
		[PIC_CAUSE_HOLD] = "hold",
		[PIC_CAUSE_SESSION] = "session",
		[PIC_CAUSE_BFD] = "bfd",
		[PIC_CAUSE_UNREACHABLE] = "unreachable",
		[PIC_CAUSE_NEIGHBOUR] = "neighbour",
		[PIC_CAUSE_BURST] = "withdrawal-burst",
	};

	return names[cause];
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
	struct pic_fault_entry *known;

	LIST_FOREACH (known, &chain->faults, entry)
		if (!memcmp(&known->fault, fault, sizeof(*fault)))
			return known;
	return NULL;
}

bool pic_fault_set(struct pic_chain *chain, const struct pic_fault *fault, bool present)
{
	struct pic_fault_entry *known = find(chain, fault);
	struct pic_nexthop *nexthop;

	if (present == (known != NULL))
		return false;
	if (known) {
		LIST_REMOVE(known, entry);
		pic_free(known);
	} else {
		known = pic_alloc(sizeof(*known));
		known->fault = *fault;
		LIST_INSERT_HEAD(&chain->faults, known, entry);
	}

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
	return true;
}

void pic_fault_clear_all(struct pic_chain *chain)
{
	while (!LIST_EMPTY(&chain->faults)) {
		struct pic_fault fault = LIST_FIRST(&chain->faults)->fault;

		pic_fault_set(chain, &fault, false);
	}
}
