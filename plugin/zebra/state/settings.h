// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Holds the module's configuration. Only the dataplane thread changes it, and only while the main
 * thread waits, so both threads may read it.
 */
#ifndef PIC_ZEBRA_STATE_SETTINGS_H
#define PIC_ZEBRA_STATE_SETTINGS_H

#include "compat/zebra_api.h"

/* This holds a full table of both families, with a pair of labels for each prefix. */
#define DEFAULT_EBPF_MEGABYTES 256

struct settings {
	unsigned int max_depth;
	unsigned int ebpf_megabytes;
	bool disabled;
	bool host_only;
	/* Set by "no pic kernel-standby". */
	bool standbys_forbidden;
	/* Set by "no zebra nexthop kernel enable" or "zebra nexthop proto only". */
	bool objects_forbidden;
	/* Set by "zebra nexthop-group resilience". */
	bool multipath_is_resilient;
	/* "advertise-all-vni" is configured in another VRF than the default one. */
	bool evpn_is_in_other_vrf;
	bool debug;
	/* Debugging was turned on in configuration mode, so it is saved with the configuration. */
	bool debug_configured;
};

extern struct settings settings;

#define pic_debug(format, ...) \
	do { \
		if (settings.debug) \
			zlog_debug("PIC: " format, ##__VA_ARGS__); \
	} while (0)

/* Writes a back end's message to zebra's log. Debug messages need "debug zebra pic". */
void settings_log(int priority, const char *message);

static inline bool settings_allow_routes(void)
{
	return !settings.disabled && !settings.objects_forbidden;
}

#endif
