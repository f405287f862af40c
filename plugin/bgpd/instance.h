// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Our settings for each "router bgp". bgpd has no room for a module's data, so
 * they are kept here until it deletes the instance. Main thread only.
 */
#ifndef PIC_BGPD_INSTANCE_H
#define PIC_BGPD_INSTANCE_H

#include "compat/bgpd_api.h"

struct diverse_name {
	LIST_ENTRY(diverse_name) entry;
	char name[];
};

struct instance {
	LIST_ENTRY(instance) entry;
	struct bgp *bgp;
	bool is_disabled;
	/* NULL if every path may be a backup. */
	char *route_map;
	bool advertises_best_external;
	/* The neighbours and peer groups that are sent a diverse path. */
	LIST_HEAD(, diverse_name) diverse;
};

/* Makes it, with the defaults, on first use. */
struct instance *instance_of(struct bgp *bgp);
void instance_configure(struct bgp *bgp, bool is_disabled, const char *route_map);
void instance_set_diverse(struct bgp *bgp, const char *name, bool is_diverse);
/* The name by which a neighbour or peer group is configured, or NULL if there is none such. */
const char *instance_neighbour_name(struct bgp *bgp, const char *text);
bool instance_wants_diverse_path(const struct peer *peer);
/* Whether some of its peers may be sent another path than the best. */
bool instance_has_alternates(struct bgp *bgp);
void instance_forget(struct bgp *bgp);
bool instances_use_route_map(const char *name);
/* Whether its routes go to zebra at all: a view's do not. */
bool instance_installs(const struct bgp *bgp);

#endif
