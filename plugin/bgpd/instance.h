// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Our settings for each "router bgp". bgpd has no room for a module's data, so
 * they are kept here until it deletes the instance. Main thread only.
 */
#ifndef PIC_BGPD_INSTANCE_H
#define PIC_BGPD_INSTANCE_H

#include "compat/bgpd_api.h"

struct instance {
	LIST_ENTRY(instance) entry;
	struct bgp *bgp;
	bool is_disabled;
	/* NULL if every path may be a backup. */
	char *route_map;
};

/* Makes it, with the defaults, on first use. */
struct instance *instance_of(struct bgp *bgp);
void instance_configure(struct bgp *bgp, bool is_disabled, const char *route_map);
void instance_forget(struct bgp *bgp);
bool instances_use_route_map(const char *name);
/* Whether its routes go to zebra at all: a view's do not. */
bool instance_installs(const struct bgp *bgp);

#endif
