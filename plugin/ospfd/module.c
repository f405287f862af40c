// SPDX-License-Identifier: GPL-2.0-or-later
/* ospfd -M pic */
#include "compat/ospfd_api.h"

#include "common/allocator.h"
#include "common/sender.h"
#include "compat/loader.h"
#include "settings.h"
#include "watch.h"

XREF_SETUP();

static int start(struct event_loop *loop)
{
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
	/* ospfd never calls the earlier hook. */
	hook_register(frr_fini, stop);
	return 0;
}
