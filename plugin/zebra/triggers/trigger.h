// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Declares faults in the chain for failures that we hear of before the protocols have acted. A
 * fault lasts until the trigger that declared it lifts it, or until the protocols have had time to
 * converge, since zebra has the last word. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_TRIGGERS_TRIGGER_H
#define PIC_ZEBRA_TRIGGERS_TRIGGER_H

#include "zebra/state/netns.h"

#include "pic_fault.h"

void triggers_init(struct netns *netns);
void triggers_free(struct netns *netns);

/* Declares or lifts a fault. The caller then calls netns_settle(). */
void trigger_set(struct netns *netns, const struct pic_fault *fault, bool present);
/* A kept fault does not expire. Keep one only if you are sure to hear when the failure ends. */
void trigger_keep(struct netns *netns, const struct pic_fault *fault, bool keep);
/* Keeps BGP's paths off a link that has bounced until bgpd has caught up. */
void trigger_link(struct netns *netns, uint32_t ifindex, bool up);
void triggers_clear_cause(struct netns *netns, enum pic_cause cause);

/* Returns whether BGP's paths are being kept off a link that is up again, or by a burst. */
bool triggers_are_holding(const struct netns *netns);

#endif
