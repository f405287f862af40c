// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The module's configuration. Only the owner thread changes it, while the main
 * thread waits, so both may read it.
 */
#ifndef PIC_ZEBRA_SETTINGS_H
#define PIC_ZEBRA_SETTINGS_H

#include "compat/zebra_api.h"

/* Room for a full table of both families, with a pair of labels for each prefix. */
#define DEFAULT_EBPF_MEGABYTES 256

struct settings {
	unsigned int max_depth;
	unsigned int ebpf_megabytes;
	bool disabled;
	bool host_only;
	/* "no zebra nexthop kernel enable" or "zebra nexthop proto only". */
	bool objects_forbidden;
	bool debug;
	/* Given in configuration mode, so part of the configuration. */
	bool debug_configured;
};

extern struct settings settings;

#define pic_debug(format, ...) \
	do { \
		if (settings.debug) \
			zlog_debug("PIC: " format, ##__VA_ARGS__); \
	} while (0)

/* The back ends' way into zebra's log, which heeds "debug zebra pic". */
void settings_log(int priority, const char *message);

static inline bool settings_allow_routes(void)
{
	return !settings.disabled && !settings.objects_forbidden;
}

/* Main thread. Routes change hands afterwards. Returns why eBPF could not start, or NULL. */
const char *settings_change(const struct settings *wanted);

#endif
