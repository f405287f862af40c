// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps our settings for each "router bgp" until bgpd deletes that instance. bgpd's own structure
 * has no room for a module's data. Main thread only.
 */
#ifndef PIC_BGPD_INSTANCE_H
#define PIC_BGPD_INSTANCE_H

#include "compat/bgpd_api.h"

/* A neighbour or peer group that is sent a diverse path. It is freed when bgpd deletes that. */
struct diverse_name {
	LIST_ENTRY(diverse_name) entry;
	/* For a peer group, this is the peer that holds the group's configuration. */
	const struct peer *peer;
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
	/* Whether "bgp suppress-fib-pending" was on when advertise.c last looked. */
	bool waits_for_fib;
	/* Whether selection was deferred at that time. */
	bool defers[AFI_MAX][SAFI_MAX];
};

/* Returns an instance's settings, and creates them with the defaults on first use. */
struct instance *instance_of(struct bgp *bgp);
void instance_configure(struct bgp *bgp, bool is_disabled, const char *route_map);
void instance_set_diverse(struct bgp *bgp, const char *name, bool is_diverse);
/* The name by which a neighbour or peer group is configured, or NULL if there is none such. */
const char *instance_neighbour_name(struct bgp *bgp, const char *text);
bool instance_wants_diverse_path(const struct peer *peer);
/* Whether some of the instance's peers may be sent a path other than the best. */
bool instance_has_alternates(struct bgp *bgp);
void instance_forget(struct bgp *bgp);
/* Whether the instance's routes go to zebra at all. A view's do not. */
bool instance_installs(const struct bgp *bgp);

#endif
