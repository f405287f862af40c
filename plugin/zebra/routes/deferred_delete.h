// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Defers zebra's delete of a route that is forwarding on its backup.
 *
 * zebra uninstalls a route whose primaries are all inactive, even if it has backups. That happens
 * when ldpd makes zebra look at an IGP route again before SPF has run, or when zebra gets to a BGP
 * update that a failure has overtaken. Such a route stays on its backup until its protocol replaces
 * or withdraws it.
 *
 * For BGP, we learn of a withdrawal from bgpd's backup sets. For an IGP, we watch the RIB. A BGP
 * route that zebra's route map has denied has not failed, so policy_review.c ends its deferral.
 */
#ifndef PIC_ZEBRA_ROUTES_DEFERRED_DELETE_H
#define PIC_ZEBRA_ROUTES_DEFERRED_DELETE_H

#include "route.h"

/* This is long enough for an IGP's longest SPF delay, and for bgpd's pass over a full table. */
#define DEFERRED_DELETE_MSEC 60000

/* The main thread calls this before zebra changes a node's route in the kernel. */
void deferred_delete_consider(struct route_node *node);

/* Returns whether the deletes of some BGP routes may be deferred. Any thread may call it. */
bool deferred_delete_holds_bgp_routes(void);

/*
 * Returns whether zebra's delete of a route is to be ignored for now. This and the functions below
 * are for the dataplane thread.
 */
bool deferred_delete_keeps(struct leaf_ref ref);
/*
 * Removes a BGP route whose delete need not be deferred any longer. Returns true if it did, and
 * then the leaf may have been freed.
 */
bool deferred_delete_review(struct leaf_ref ref);
/* Removes a route that zebra no longer has, and deletes it in the kernel if that was deferred. */
void deferred_delete_end(struct leaf_ref ref);
void deferred_delete_free(void);

#endif
