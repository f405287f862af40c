// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Asks zebra to send routes again. A route changes hands or returns to the
 * kernel only this way, so that zebra stays the oracle and hears the result.
 * The owner thread asks; zebra's main thread answers when it has time.
 */
#ifndef PIC_ZEBRA_RESEND_H
#define PIC_ZEBRA_RESEND_H

#include "route.h"

bool resend_has_room(void);
void resend_ask(struct place place);
/* Wakes the main thread, if there are questions. */
void resend_flush(void);
bool resend_is_idle(void);

/* The table of zebra's RIB that a table of the chain follows, or NULL. */
struct route_table *rib_table_of(const struct domain *domain, uint32_t table, uint8_t family);

#endif
