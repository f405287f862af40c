// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Stores bgpd's backups on the leaves, and adds them to the routes' pathlists.
 *
 * A leaf keeps its backup set until bgpd replaces it. The set is in force while the route has the
 * primaries that the set names, so a route and its backups may arrive in either order. Leaves share
 * backup sets. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_ROUTES_BACKUP_H
#define PIC_ZEBRA_ROUTES_BACKUP_H

#include "backup_set.h"
#include "route.h"
#include "zebra/state/vrfs.h"

/* Queues bgpd's backups for a prefix. Nothing else may change the chain until backups_flush(). */
void backups_take(const struct vrf_copy *vrf, const struct channel_record *record);
void backups_flush(void);
/* Adds the backups for a route that is about to get these primaries and this source address. */
void backups_add(struct leaf_ref ref, uint32_t primaries, const struct pic_addr *source,
		 struct paths *paths);
/* Puts a leaf's backup set in force with a policy result. The caller then calls backups_flush(). */
void backups_set_policy_result(struct leaf_ref ref, const struct policy_result *policy_result);
/* Takes the traits of a record. The caller then calls backups_flush(). */
void backups_set_traits(struct leaf_ref ref, uint8_t traits);
/* Fills in the answer to a CHANNEL_QUERY. */
void backups_describe(struct leaf_ref ref, struct channel_record *answer);

/* Returns whether the route is from BGP and has the primaries that its backup set names. */
bool backups_match_route(const struct route *route);
/* For a route that matches, returns whether its pathlist has exactly the set's backups. */
bool backups_are_applied(struct leaf_ref ref);
/* Gives the route's pathlist the backups of its set. The caller then calls backups_flush(). */
void backups_apply(struct leaf_ref ref);

/*
 * These follow a walk of bgpd over its tables. Once the walk has ended, a backup set is stale
 * unless it was stored or confirmed after the walk began. backups_end_walk() returns whether any
 * set is stale, and a rescan then removes those with backups_expire().
 */
void backups_begin_walk(void);
void backups_confirm(struct route *route);
bool backups_end_walk(void);
bool backups_are_stale(const struct route *route);
void backups_expire(struct leaf_ref ref);

void backups_release(struct route *route);

#endif
