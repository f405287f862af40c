// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds the prefixes that have routes of several protocols, or have just ceased to. zebra gives no
 * notice of a route that it does not select, so this searches the RIB. That costs far less than a
 * review of every leaf. The main thread drives it, and waits while the dataplane thread works.
 */
#ifndef PIC_ZEBRA_ROUTES_RIVALS_H
#define PIC_ZEBRA_ROUTES_RIVALS_H

#include "route.h"
#include "zebra/state/vrfs.h"

/* Searches and reviews pause while zebra has more routes than this queued, which go first. */
#define BUSY_RIB_QUEUE 2048

/* A search calls "review" for the leaf of each such prefix. */
void rivals_init(void (*review)(const struct vrf_copy *vrf, struct pic_leaf *leaf));
/* Call this when the dataplane thread has stopped. */
void rivals_free(void);

/* The main thread calls this when routes of other protocols than BGP may have changed. */
void rivals_search_soon(void);

/* These two run on the dataplane thread while the main thread waits. */
bool rivals_are_sought(void);
/* Notes in a leaf whether its prefix has other routes. The caller then calls rewrite_flush(). */
void rivals_note(const struct vrf_copy *vrf, struct pic_leaf *leaf);

/* Returns whether a node of the RIB has more than one route. */
bool rivals_exist(struct route_node *node);

#endif
