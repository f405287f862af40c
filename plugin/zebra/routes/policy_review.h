// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Decides when zebra's policy is applied to bgpd's backups, and when next-best routes are looked
 * for. policy.h and next_best.h do that work.
 *
 * Where a VRF has a protocol route map, or another protocol has the prefix too, a new backup set
 * waits for its policy result. All results are reviewed when the policy changes, and also slowly in
 * the background; rivals.h finds those that another protocol's route has changed. The main thread
 * drives this, and waits while the dataplane thread does the work.
 */
#ifndef PIC_ZEBRA_ROUTES_POLICY_REVIEW_H
#define PIC_ZEBRA_ROUTES_POLICY_REVIEW_H

#include "route.h"
#include "zebra/state/vrfs.h"

/* The main thread calls this after zebra has set up its route maps. */
void policy_review_init(void);

/*
 * The dataplane thread calls this when a leaf has a new backup set. If the set needs a policy
 * result, it is queued and is not in force until then.
 */
void policy_review_consider(const struct vrf_copy *vrf, struct pic_leaf *leaf);
/*
 * The dataplane thread calls the first when a leaf may have another next-best route now, and the
 * second when bgpd is about to send or withdraw a route that zebra will not select.
 */
void policy_review_seek_next_best(struct leaf_ref ref);
void policy_review_expect_rival(void);

/*
 * Returns whether a leaf's policy result is up to date. This function and the next run on the
 * dataplane thread while the main thread waits.
 */
bool policy_review_is_current(const struct vrf_copy *vrf, struct pic_leaf *leaf);
/*
 * Brings a leaf's policy result up to date, and returns whether it had to. The caller then calls
 * backups_flush().
 */
bool policy_review_leaf(const struct vrf_copy *vrf, struct pic_leaf *leaf);

#endif
