// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Makes zebra's next-best route for a prefix, such as a floating static route, the backup of a
 * route whose protocol gives it none. Only the leaf's pathlist holds such backups, and
 * policy_review.h decides when they are looked for. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_ROUTES_NEXT_BEST_H
#define PIC_ZEBRA_ROUTES_NEXT_BEST_H

#include "route.h"
#include "zebra/state/vrfs.h"

bool next_best_is_held(const struct pic_leaf *leaf);
/* Adds the next-best backups that a leaf has to its new paths, unless those have a backup. */
void next_best_keep(const struct pic_leaf *leaf, struct paths *paths);
/*
 * Brings a leaf's next-best backups up to date with the RIB. The main thread must be
 * waiting, and the caller then calls rewrite_flush().
 */
void next_best_review(const struct vrf_copy *vrf, struct pic_leaf *leaf);

#endif
