// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * All work per prefix that zebra did not send: moving routes between groups,
 * and asking zebra for those that must be written anew or change hands. It is
 * done in slices, after repairs. A domain owns its sweep; owner thread only.
 */
#ifndef PIC_ZEBRA_SWEEP_H
#define PIC_ZEBRA_SWEEP_H

#include "route.h"

void sweep_init(struct domain *domain);
void sweep_free(struct domain *domain);

/* These only take note: sweep_schedule() starts the work. */
void sweep_within(struct domain *domain, struct pic_table *table, const struct pic_prefix *prefix);
void sweep_table(struct domain *domain, struct pic_table *table);
void sweep_all(struct domain *domain);
/* Has zebra send the route again, and then writes it whatever we believe. */
void sweep_resend(struct place place);
/* The kernel removes IPv6 blackholes when "lo" goes down, and tells nobody. */
void sweep_resend_blackholes(struct domain *domain);
/* Something changed that may let us have the routes that we lost or passed. */
void sweep_retry_soon(struct domain *domain);

void sweep_schedule(struct domain *domain);
bool sweep_is_idle(const struct domain *domain);

#endif
