// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Failures that we hear of before the protocols have acted on them. Each is a
 * fault in the chain until what declared it says otherwise, or until the
 * protocols have had their say: zebra is the oracle. Owner thread only.
 */
#ifndef PIC_ZEBRA_TRIGGER_H
#define PIC_ZEBRA_TRIGGER_H

#include "domain.h"

#include "pic_fault.h"

void triggers_init(struct domain *domain);
void triggers_free(struct domain *domain);

/* The caller then settles the domain. */
void trigger_set(struct domain *domain, const struct pic_fault *fault, bool present);
/* Keeps BGP's paths off a link that has bounced until bgpd has caught up. */
void trigger_link(struct domain *domain, uint32_t ifindex, bool up);
void triggers_clear_cause(struct domain *domain, enum pic_cause cause);

/* Whether a link that is up is still being held. */
bool triggers_are_holding(const struct domain *domain);

#endif
