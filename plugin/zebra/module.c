// SPDX-License-Identifier: GPL-2.0-or-later
/* The entry point of zebra's module, which "zebra -M dplane_pic" loads. */
#include "compat/zebra_api.h"

#include "common/allocator.h"
#include "common/timer.h"
#include "compat/loader.h"
#include "compat/zebra_northbound.h"
#include "kernel/iptables.h"
#include "provider.h"
#include "zebra/cli/commands.h"
#include "zebra/routes/policy_review.h"
#include "zebra/routes/vteps.h"
#include "zebra/setup/backup_guard.h"
#include "zebra/setup/fpm.h"
#include "zebra/setup/zebra_sync.h"
#include "zebra/triggers/unreachable.h"

XREF_SETUP();

static int start(struct event_loop *loop)
{
	timers_init(&main_timers, loop);
	compat_mend_rib_walk();
	provider_register();
	zebra_sync_init();
	backup_guard_init();
	policy_review_init();
	vteps_init();

	unreachable_init();
	commands_init();
	fpm_warn();
	return 0;
}

int pic_module_start(void)
{
	allocator_install();
	/* zebra is still root here. */
	iptables_open_lists();
	hook_register(frr_late_init, start);
	return 0;
}
