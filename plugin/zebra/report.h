// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The answers of the show commands, as JSON; plugin/yang has their model. Each
 * is called on the main thread, reads one domain in slices on the owner thread,
 * and but for verification takes time by the pathlist, not by the prefix.
 */
#ifndef PIC_ZEBRA_REPORT_H
#define PIC_ZEBRA_REPORT_H

#include "common/output.h"
#include "vrfs.h"

/* What a command asks about, where it names something. */
struct subject {
	const struct mirrored_vrf *vrf;
	struct pic_prefix prefix;
	bool is_exact;
	const char *interface;
	uint32_t ifindex;
	bool mend;
};

typedef void report_fn(struct domain *domain, const struct subject *subject, json_object *report);

report_fn report_route, report_pathlists, report_nexthops;
report_fn report_summary, report_unprotected;
report_fn report_what_if;
report_fn report_verify;

/* Calls a function for every pathlist, on the owner thread. */
void report_each_pathlist(struct domain *domain,
			  void (*visit)(struct pic_pathlist *pathlist, void *arg), void *arg);
/* Whether a group's routes are those of the subject's VRF. */
bool report_concerns(const struct subject *subject, const struct fib_group *group);

/* An object's address and interface. */
void report_nexthop_key(json_object *object, const struct domain *domain,
			const struct pic_nexthop_key *key);
void report_adjacency(json_object *object, const struct domain *domain,
		      const struct pic_adjacency *adjacency);
/* The item of a list for a key, which "index" remembers; true if it is new. */
bool report_bucket(json_object *report, const char *list, json_object *index, const char *key,
		   json_object **item);

#endif
