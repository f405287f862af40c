// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * bgpd's backups. An offer is kept on the leaf until bgpd replaces it, and is
 * in force while the route has the primaries that it names. So a route and its
 * backups may arrive in either order. Leaves share offers; owner thread only.
 */
#ifndef PIC_ZEBRA_BACKUP_H
#define PIC_ZEBRA_BACKUP_H

#include "route.h"
#include "vrfs.h"

#include "common/channel.h"

/* Takes a CHANNEL_BACKUPS record. Nothing else may change the chain until the flush. */
void backups_offer(const struct mirrored_vrf *vrf, const struct channel_record *record);
void backups_flush(void);
/* Adds the backups for a route that is about to get these primaries. */
void backups_add(struct place place, uint32_t primaries, struct paths *paths);

/* From the end on, a sweep expires the offers made before the beginning. */
void backups_begin_sync(void);
void backups_end_sync(void);
void backups_expire(struct place place);

void backups_release(struct route *route);

#endif
