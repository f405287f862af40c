// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Holds the neighbour and FDB entries of each VTEP that a pathlist leads to. zebra has none for a
 * backup, and may drop a primary's while packets still need them. A backup whose entries cannot be
 * held is refused.
 *
 * The dataplane thread only queues what changes. The main thread owns the VTEPs.
 */
#ifndef PIC_ZEBRA_ROUTES_VTEPS_H
#define PIC_ZEBRA_ROUTES_VTEPS_H

#include "compat/zebra_api.h"

#include "channel/channel.h"
#include "pic_pathlist.h"

/* The dataplane thread calls these two as pathlists and backup sets come and go. */
void vteps_count_path(const struct pic_path_spec *path, bool exists);
void vteps_count_router_mac(const struct channel_path *backup, bool exists);

/* Whether some backup's VTEP cannot be held. Any thread may call it. */
bool vteps_have_conflicts(void);
/* Whether a backup for a route of this family must be refused. The main thread must be waiting. */
bool vteps_cannot_hold(const struct channel_path *backup, uint8_t family);
/* Has the next review write all held entries to the kernel again. The main thread must wait. */
void vteps_write_again(void);

/* The rest is for the main thread. */
void vteps_init(void);
/* Reviews all VTEPs, since zebra tells of few changes to their entries. */
void vteps_poll(void);
/* Does the same at once if an L3VNI has gone down. It is cheap enough to call for each route. */
void vteps_notice_flap(void);
/* Whether vteps_cannot_hold() has changed its answer for some backup since the last call. */
bool vteps_take_conflict_change(void);
/* zebra frees the holds with its L3VNIs. */
void vteps_free(void);

#endif
