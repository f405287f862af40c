// SPDX-License-Identifier: GPL-2.0-or-later
/* zebra -M dplane_pic */
#include "compat/zebra_api.h"

#include "commands.h"
#include "common/allocator.h"
#include "compat/loader.h"
#include "mirror.h"
#include "provider.h"

XREF_SETUP();

static int start(struct event_loop *loop)
{
	provider_register();
	mirror_init();
	commands_init();
	return 0;
}

int pic_module_start(void)
{
	allocator_install();
	hook_register(frr_late_init, start);
	return 0;
}
