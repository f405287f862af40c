// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Asks zebra to send routes again. This is the only way in which a route moves between us and
 * zebra, or returns to the kernel, so zebra still decides and hears the result. The dataplane
 * thread asks, and zebra's main thread answers when it has time.
 */
#ifndef PIC_ZEBRA_ROUTES_RESEND_H
#define PIC_ZEBRA_ROUTES_RESEND_H

#include "route.h"

bool resend_has_room(void);
void resend_ask(struct leaf_ref ref);
/* Wakes the main thread if any requests are waiting. */
void resend_flush(void);
bool resend_is_idle(void);

#endif
