// SPDX-License-Identifier: GPL-2.0-or-later
#include "reconfigure.h"

#include "datapath.h"
#include "repair_interfaces.h"
#include "zebra/routes/rescan.h"
#include "zebra/routes/settle.h"
#include "zebra/state/netns.h"
#include "zebra/triggers/unreachable.h"

static void change(void *wanted)
{
	bool allowed = settings_allow_routes();
	struct netns *netns;

	settings = *(struct settings *)wanted;
	FOR_EACH_NETNS (netns) {
		if (!settings.host_only)
			unreachable_clear(netns, true);
		if (netns->fib)
			fib_allow_standbys(netns->fib, !settings.standbys_forbidden);
		netns_settle(netns);
	}
	if (allowed == settings_allow_routes())
		return;
	zlog_notice("PIC: %s",
		    allowed ? "handing all routes back to zebra" : "taking routes from zebra");
	FOR_EACH_NETNS (netns) {
		if (netns->fib)
			fib_repair_lsps(netns->fib, !allowed);
		rescan_all(netns);
		netns_settle(netns);
	}
}

const char *settings_change(const struct settings *wanted)
{
	bool allowed = settings_allow_routes();
	struct settings copy = *wanted;

	dplane_thread_call(change, &copy);
	if (allowed != settings_allow_routes())
		repair_interfaces_apply();
	return datapath_apply();
}
