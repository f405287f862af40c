// SPDX-License-Identifier: GPL-2.0-or-later
#include "settings.h"

#include "domain.h"
#include "sweep.h"

struct settings settings;

static void change(void *wanted)
{
	bool allowed = settings_allow_routes();
	struct domain *domain;

	settings = *(struct settings *)wanted;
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

void settings_change(const struct settings *wanted)
{
	struct settings copy = *wanted;

	owner_call(change, &copy);
}
