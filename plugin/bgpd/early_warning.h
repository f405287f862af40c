// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Hears that a session is ending before bgpd does any work per prefix for it. bgpd's own hook,
 * peer_status_changed, comes only after it has discarded what it sent to the peer and has walked
 * the table for the peer's paths. Main thread only.
 */
#ifndef PIC_BGPD_EARLY_WARNING_H
#define PIC_BGPD_EARLY_WARNING_H

#include "compat/bgpd_api.h"

/* Call after bgpd has set up its own route maps. */
void early_warning_init(void);
/* Call when a peer enters the Established state. */
void early_warning_watch(struct peer *peer);
/* Call when a peer enters any other state. */
void early_warning_forget(const struct peer *peer);
/* Call every second, which is well within the shortest hold time. */
void early_warning_poll(void);
void early_warning_stop(void);

#endif
