// SPDX-License-Identifier: GPL-2.0-or-later
/* The entry point of ospfd's module, which "ospfd -M pic" loads. */
#include "compat/ospfd_api.h"

#include "channel/sender.h"
#include "common/allocator.h"
#include "common/timer.h"
#include "compat/loader.h"
#include "settings.h"
#include "watch.h"

XREF_SETUP();

static int start(struct event_loop *loop)
{
	timers_init(&main_timers, loop);
	settings_init();
	watch_start(loop);
	sender_start(loop, CHANNEL_OSPFD, watch_tell_zebra_everything, NULL);
	return 0;
}

static int stop(void)
{
	watch_stop();
	sender_stop();
	settings_free();
	return 0;
}

int pic_module_start(void)
{
	allocator_install();
	hook_register(frr_late_init, start);
	/* ospfd never calls the hook frr_early_fini. */
	hook_register(frr_fini, stop);
	return 0;
}
