// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Faults record failures in the chain before the routing protocols have acted on them. A fault
 * takes down the next hops that it matches, including those created later, until the same fault
 * is cleared. The chain keeps its own copy.
 */
#ifndef PIC_FAULT_H
#define PIC_FAULT_H

#include "pic_nexthop.h"

enum pic_cause {
	PIC_CAUSE_LINK,
	/* The link is back, but its BGP sessions may not be. */
	PIC_CAUSE_HOLD,
	PIC_CAUSE_SESSION,
	PIC_CAUSE_BFD,
	/* A route covers the address, but the address is known to be unreachable. */
	PIC_CAUSE_UNREACHABLE,
	/* The neighbour does not answer ARP or neighbour discovery. */
	PIC_CAUSE_NEIGHBOUR,
	/*
	 * The next hop is losing prefixes fast, but may still deliver the others. This cause alone
	 * does not take it down: its paths only give way to the backups that cannot loop.
	 */
	PIC_CAUSE_BURST,
	PIC_CAUSES,
};

/*
 * Selects next hops. A zero field matches anything, but an address needs a table or an interface.
 */
struct pic_fault {
	uint32_t table;
	uint32_t ifindex;
	struct pic_addr addr;
	/* Limits the fault to one protocol, sparing the next hops of others at the same address. */
	uint8_t source;
	uint8_t cause;
	/* If not 0, the fault matches the looked-up next hops within the prefix addr/len. */
	uint8_t len;
};

/* Sets or clears a fault. Returns false if it was in that state already. */
bool pic_fault_set(struct pic_chain *chain, const struct pic_fault *fault, bool present);
void pic_fault_clear_all(struct pic_chain *chain);

bool pic_fault_matches(const struct pic_fault *fault, const struct pic_nexthop_key *key);
/* One bit for each cause among the faults that match a key. */
uint32_t pic_fault_causes(const struct pic_chain *chain, const struct pic_nexthop_key *key);
const char *pic_cause_str(enum pic_cause cause);

#endif
