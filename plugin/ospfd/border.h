// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The area border router: follows the prefixes inside its ranges, and decides what
 * is to be said of each and of the ranges. It changes nothing in ospfd. Main thread only.
 */
#ifndef PIC_OSPFD_BORDER_H
#define PIC_OSPFD_BORDER_H

#include "instance.h"

/* The slides' three cases. */
enum range_mode {
	/* Few are unreachable: the summary, and announcements. */
	RANGE_ANNOUNCE,
	/* Few are reachable: those, and no summary. */
	RANGE_DETAIL,
	/* Neither: the summary as a last resort. */
	RANGE_MAX_METRIC,
};

/* After an SPF run, or when something is due. Returns whether a range's mode has changed. */
bool border_update(struct instance *instance);
enum range_mode border_mode(const struct instance *instance, const struct prefix *range);
/* Whether a prefix is to have a summary of its own in an area, and at which metric. */
bool border_wants(struct instance *instance, const struct watched *watched,
		  const struct ospf_area *area, uint32_t *metric);

#endif
