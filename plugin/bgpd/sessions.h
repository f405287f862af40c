// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tracks which BGP sessions have each next hop, even as a stale path. When the last of them is
 * lost, zebra is told at once, before bgpd withdraws a path, unless the peer still forwards and a
 * repair could do harm. Main thread only.
 */
#ifndef PIC_BGPD_SESSIONS_H
#define PIC_BGPD_SESSIONS_H

#include "choose.h"
#include "ending.h"

/* Notes the next hops of a prefix's paths. */
void sessions_note(struct bgp_dest *dest, const struct choice *choice);
/* Makes a record one about a peer's address. Returns false if it has none. */
bool session_describe(const struct peer *peer, struct channel_record *record);
/* Call when a peer enters the Established state. */
void sessions_establish(struct peer *peer);
/* Reports a session's next hops as lost although it is still established. Calls may be repeated. */
void sessions_expect_loss(const struct peer *peer, enum ending ending);
/* Undoes that, for a session that has survived. */
void sessions_cancel_loss(const struct peer *peer);
/* Call when a peer enters any other state. */
void sessions_lose(struct peer *peer);
/* Forgets all next hops. A walk of the tables notes them again. */
void sessions_clear(void);

#endif
