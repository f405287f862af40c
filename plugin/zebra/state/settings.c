// SPDX-License-Identifier: GPL-2.0-or-later
#include "settings.h"

#include "pic_chain.h"

struct settings settings = {.max_depth = PIC_MAX_DEPTH, .ebpf_megabytes = DEFAULT_EBPF_MEGABYTES};

void settings_log(int priority, const char *message)
{
	if (priority != LOG_DEBUG || settings.debug)
		zlog(priority, "PIC: %s", message);
}
