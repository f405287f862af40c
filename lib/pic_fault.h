// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Faults: failures known before the routing protocols have acted on them. A
 * fault takes down the next hops that it matches, those made later too, until
 * the same fault is cleared. The chain keeps its own copy.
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
	/* A route covers it, but it is known not to be there. */
	PIC_CAUSE_UNREACHABLE,
	PIC_CAUSES,
};

/* A field left zero matches anything, but an address only in its table. */
struct pic_fault {
	uint32_t table;
	uint32_t ifindex;
	struct pic_addr addr;
	/* Spares the next hops of other protocols at the same address. */
	uint8_t source;
	uint8_t cause;
	/* Unless 0, it matches the recursive next hops that begin with so many bits of "addr". */
	uint8_t len;
};

/* Returns whether that was news. */
bool pic_fault_set(struct pic_chain *chain, const struct pic_fault *fault, bool present);
void pic_fault_clear_all(struct pic_chain *chain);

bool pic_fault_matches(const struct pic_fault *fault, const struct pic_nexthop_key *key);
/* One bit for each cause among the faults that match a key. */
uint32_t pic_fault_causes(const struct pic_chain *chain, const struct pic_nexthop_key *key);
const char *pic_cause_str(enum pic_cause cause);

#endif
