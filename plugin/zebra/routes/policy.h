// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Predicts what zebra would do with a BGP route, given its protocol route map, its limit on next
 * hops and its choice among protocols. These functions read zebra's RIB and policy, so the main
 * thread must either be the caller or be waiting. They keep no state.
 */
#ifndef PIC_ZEBRA_ROUTES_POLICY_H
#define PIC_ZEBRA_ROUTES_POLICY_H

#include "backup_set.h"
#include "zebra/state/vrfs.h"

/* Returns a hash of the names of the route maps for a VRF's BGP routes, or 0 if there are none. */
uint32_t policy_route_maps(const struct vrf_copy *vrf);
/* Returns a prefix's node in the RIB, which the caller unlocks, or NULL. */
struct route_node *policy_find_node(const struct vrf_copy *vrf, const struct pic_prefix *prefix);
/* Returns the lowest distance of the usable non-BGP routes, or DISTANCE_INFINITY if none. */
uint8_t policy_other_distance(struct route_node *node);

/* Applies zebra's policy to a prefix's backup set. */
void policy_evaluate(const struct vrf_copy *vrf, const struct pic_prefix *prefix,
		     const struct backup_set *backup_set, struct policy_result *policy_result);
/*
 * Returns whether the RIB has a BGP route that only the route map keeps out of the FIB, for a leaf
 * whose delete is deferred.
 */
bool policy_is_filtered(const struct vrf_copy *vrf, struct pic_leaf *leaf);

#endif
