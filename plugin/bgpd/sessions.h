// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Which sessions supply each next hop. When the last of them is lost, zebra is
 * told at once, before bgpd withdraws a path. Main thread only.
 */
#ifndef PIC_BGPD_SESSIONS_H
#define PIC_BGPD_SESSIONS_H

#include "compat/bgpd_api.h"

/* Notes the next hops of a prefix's paths. */
void sessions_note(struct bgp_dest *dest);
/* A peer has left the Established state. */
void sessions_lose(struct peer *peer);
/* Forgets them all; a walk of the table notes them again. */
void sessions_clear(void);

#endif
