// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Takes and releases holds on the two kernel entries by which an L3VNI reaches a VTEP: the
 * neighbour entry that gives its router MAC, and the FDB entry that sends that MAC to it.
 *
 * zebra keeps these entries while some prefix uses them. A hold is one more such prefix, so the
 * holds are stored in zebra alone, and zebra does the writing. A VTEP has a neighbour entry for
 * each family of routes, and the two share the FDB entry. Main thread only.
 */
#ifndef PIC_ZEBRA_ROUTES_VTEP_ENTRIES_H
#define PIC_ZEBRA_ROUTES_VTEP_ENTRIES_H

#include "compat/zebra_api.h"

#include "pic_prefix.h"

/* Names the entries for one VTEP and one family of routes. */
struct vtep_entries {
	/* The tenant's VRF. */
	vrf_id_t vrf;
	struct pic_addr vtep;
	uint8_t family;
};

struct vtep_entries_state {
	bool exist;
	bool are_held;
	/* zebra would keep them without our hold. */
	bool have_routes;
	/* zebra has a record of the FDB entry too. It may have dropped that one too early. */
	bool are_whole;
	struct ethaddr router_mac;
};

/* Returns the VRF whose L3VNI is up and has this SVI, or VRF_UNKNOWN. */
vrf_id_t vtep_entries_vrf_of(uint32_t svi);
/* Returns a number that changes whenever an L3VNI goes down. The kernel may then flush entries. */
uint32_t vtep_entries_flaps(void);

struct vtep_entries_state vtep_entries_read(const struct vtep_entries *entries);
/* Returns the VTEP that gets the packets for this one, by its router MAC and the FDB. */
struct pic_addr vtep_entries_receiver(const struct vtep_entries *entries);
/* Whether a hold with this router MAC might change where zebra's own routes send packets. */
bool vtep_entries_conflict(const struct vtep_entries *entries, const struct ethaddr *router_mac);
/* Takes the hold unless we have it, and has zebra write both entries even if it has them. */
void vtep_entries_hold(const struct vtep_entries *entries, const struct ethaddr *router_mac);
/* This does nothing if we have no hold. */
void vtep_entries_release(const struct vtep_entries *entries);

#endif
