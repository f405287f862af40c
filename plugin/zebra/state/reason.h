// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Lists the reasons why a route is passed through to zebra's own kernel code. Every route that
 * zebra has installed is counted under exactly one of them.
 */
#ifndef PIC_ZEBRA_STATE_REASON_H
#define PIC_ZEBRA_STATE_REASON_H

enum reason {
	/* The leaf only holds backups whose route has not come yet. */
	REASON_NO_ROUTE,
	/* Not passed through: the route is ours. */
	REASON_TAKEN,

	REASON_SYSTEM,
	REASON_PROTOCOL,
	REASON_PROTOCOL_GROUP,
	REASON_RESILIENT,
	REASON_RETAINED,
	REASON_BLACKHOLE,
	REASON_ENCAPSULATION,
	REASON_NEXTHOP,
	REASON_SOURCE_SPECIFIC,
	REASON_UNSHARED,
	REASON_DISABLED,

	/* The reasons from here on may be temporary, so their routes are tried again. */
	REASON_RESOLUTION,
	REASON_NO_PATH,
	REASON_REFUSED,
	REASON_LIMIT,
	REASONS,
};

#define REASON_FIRST_PASSED REASON_SYSTEM
#define REASON_FIRST_RETRIED REASON_RESOLUTION

const char *reason_str(enum reason reason);

#endif
