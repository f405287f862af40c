// SPDX-License-Identifier: GPL-2.0-or-later
#include "reason.h"

const char *reason_str(enum reason reason)
{
	static const char *const names[REASONS] = {
		[REASON_NO_ROUTE] = "no-route",
		[REASON_TAKEN] = "taken",
		[REASON_SYSTEM] = "connected-or-kernel",
		[REASON_PROTOCOL] = "other-protocol",
		[REASON_PROTOCOL_GROUP] = "protocol-owned-group",
		[REASON_RESILIENT] = "resilient-group",
		[REASON_RETAINED] = "retained",
		[REASON_BLACKHOLE] = "blackhole",
		[REASON_ENCAPSULATION] = "encapsulation",
		[REASON_NEXTHOP] = "unsupported-nexthop",
		[REASON_SOURCE_SPECIFIC] = "source-specific",
		[REASON_UNSHARED] = "per-prefix-labels",
		[REASON_DISABLED] = "disabled",
		[REASON_RESOLUTION] = "resolution-differs",
		[REASON_NO_PATH] = "no-path",
		[REASON_REFUSED] = "kernel-refused",
		[REASON_LIMIT] = "limit",
	};

	return names[reason];
}
