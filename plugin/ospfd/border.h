// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Decides what an area border router advertises for its ranges and for each prefix inside them. It
 * follows those prefixes, and changes nothing in ospfd. Main thread only.
 */
#ifndef PIC_OSPFD_BORDER_H
#define PIC_OSPFD_BORDER_H

#include "instance.h"

/* How a range is advertised: the three cases in the Prefix Unreachable Announcement slides. */
enum range_mode {
	/* Few prefixes are unreachable: advertise the summary, and announce their loss. */
	RANGE_ANNOUNCE,
	/* Few prefixes are reachable: advertise those instead of the summary. */
	RANGE_DETAIL,
	/* Many are of each kind: advertise the summary at maximum metric, as a last resort. */
	RANGE_MAX_METRIC,
};

/* Call after an SPF run, or at "due_at". Returns whether a range's mode has changed. */
bool border_update(struct instance *instance);
enum range_mode border_mode(const struct instance *instance, const struct prefix *range);
/* Whether a prefix is to have a summary of its own in an area, and at which metric. */
bool border_wants(struct instance *instance, const struct watched *watched,
		  const struct ospf_area *area, uint32_t *metric);

#endif
