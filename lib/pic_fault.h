// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The table of faults. A fault records a failure before the routing protocols have acted on it, and
 * holds for all the next hops that it matches, including those created later. Its cause decides
 * what a repair may do about it, who ends it, and when it expires. The chain owns the table.
 */
#ifndef PIC_FAULT_H
#define PIC_FAULT_H

#include "pic_nexthop.h"

enum pic_cause {
	PIC_CAUSE_LINK,
	/* The link has been down, and its BGP sessions may be gone although it is back. */
	PIC_CAUSE_HOLD,
	PIC_CAUSE_SESSION,
	PIC_CAUSE_BFD,
	/* A route covers the address, but the address is known to be unreachable. */
	PIC_CAUSE_UNREACHABLE,
	/* The neighbour does not answer ARP or neighbour discovery. */
	PIC_CAUSE_NEIGHBOUR,
	/* The next hop is losing prefixes fast, but may still deliver the others. */
	PIC_CAUSE_BURST,
	/* BFD to the next hop is down, but another BGP session also has paths through it. */
	PIC_CAUSE_OTHER_BFD,
	PIC_CAUSES,
};

/* A set of causes has one bit for each. */
#define PIC_CAUSE_BIT(cause) (1U << PIC_CAUSE_##cause)

/*
 * After these faults FRR keeps the path, so nothing would ever correct a wrong repair. They only
 * put a next hop in doubt: its paths give way to those that deliver by themselves, and otherwise
 * stay in use. Any other fault takes its next hops down.
 */
#define PIC_DOUBTS (PIC_CAUSE_BIT(NEIGHBOUR) | PIC_CAUSE_BIT(BURST) | PIC_CAUSE_BIT(OTHER_BFD))

/* Who reports the end of a fault. */
enum pic_owner { PIC_OWNER_KERNEL, PIC_OWNER_BGPD, PIC_OWNER_BFD, PIC_OWNER_IGP };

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

/*
 * Sets or clears a fault. Returns false if it was in that state already, or if it would expire at
 * once. Setting a fault again gives it its whole time anew.
 */
bool pic_fault_set(struct pic_chain *chain, const struct pic_fault *fault, bool present);
bool pic_fault_is_set(const struct pic_chain *chain, const struct pic_fault *fault);
/*
 * Clears the faults with one of these causes that match a next hop or, if "key" is NULL, all of
 * them. Returns whether there were any.
 */
bool pic_faults_clear_for(struct pic_chain *chain, const struct pic_nexthop_key *key,
			  uint32_t causes);
/* Call this for an owner that has gone, and can report no more. */
void pic_faults_clear_owner(struct pic_chain *chain, enum pic_owner owner);
void pic_fault_clear_all(struct pic_chain *chain);

/* The caller counts the time, by calling pic_faults_age() this often. */
#define PIC_FAULT_TICK_MSEC 500

/*
 * Ends the faults on which the protocols have had time to act, since they have the last word.
 * "have_run" says whether they were running since the last call. Returns the causes that ended.
 */
uint32_t pic_faults_age(struct pic_chain *chain, bool have_run);
/* Returns the causes of the faults that are on their way to expiring. */
uint32_t pic_faults_expiring(const struct pic_chain *chain);

bool pic_fault_matches(const struct pic_fault *fault, const struct pic_nexthop_key *key);
/* Returns the causes of the faults that match a key. */
uint32_t pic_fault_causes(const struct pic_chain *chain, const struct pic_nexthop_key *key);
const char *pic_cause_str(enum pic_cause cause);

#endif
