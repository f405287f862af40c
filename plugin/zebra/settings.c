// SPDX-License-Identifier: GPL-2.0-or-later
#include "settings.h"

#include "datapath.h"
#include "domain.h"
#include "sweep.h"
#include "unreachable.h"

struct settings settings = {.max_depth = PIC_MAX_DEPTH, .ebpf_megabytes = DEFAULT_EBPF_MEGABYTES};

void settings_log(int priority, const char *message)
{
	if (priority != LOG_DEBUG || settings.debug)
		zlog(priority, "PIC: %s", message);
}

static void change(void *wanted)
{
	bool allowed = settings_allow_routes();
	struct domain *domain;

	settings = *(struct settings *)wanted;
	FOR_EACH_DOMAIN (domain) {
		if (!settings.host_only)
			unreachable_clear(domain, true);
		domain_settle(domain);
	}
	if (allowed == settings_allow_routes())
		return;
	zlog_notice("PIC: %s",
		    allowed ? "handing all routes back to zebra" : "taking routes from zebra");
	FOR_EACH_DOMAIN (domain) {
		if (domain->fib)
			fib_repair_lsps(domain->fib, !allowed);
		sweep_all(domain);
		domain_settle(domain);
	}
}

const char *settings_change(const struct settings *wanted)
{
	struct settings copy = *wanted;

	owner_call(change, &copy);
	return datapath_apply();
}
