// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Builds the answers of the show commands as JSON, following the model in plugin/yang. Each report
 * is a list of stages, which inquiry.c runs on the dataplane thread. Except for verification, its
 * time grows with the number of pathlists, not of prefixes.
 */
#ifndef PIC_ZEBRA_CLI_REPORT_H
#define PIC_ZEBRA_CLI_REPORT_H

#include "inquiry.h"
#include "pic_flatten.h"

extern const struct report_type report_route, report_pathlists, report_nexthops;
extern const struct report_type report_summary, report_unprotected;
extern const struct report_type report_what_if;
extern const struct report_type report_verify;

/* Takes one step of a stage that calls a function for every pathlist. */
enum progress report_next_pathlist(struct inquiry *inquiry,
				   void (*visit)(struct pic_pathlist *pathlist,
						 const struct inquiry *inquiry));
/* Returns whether a group's routes belong to the subject's VRF. */
bool report_concerns(const struct subject *subject, const struct fib_group *group);

/*
 * Returns the cause of the fault that a next hop's death would bring. FRR keeps a path that another
 * router relays, so only the neighbour's silence would tell of it.
 */
uint32_t report_death_of(const struct subject *subject, const struct pic_nexthop *nexthop);
/*
 * Finds the paths that would be in use in a view, without those whose neighbour does not answer.
 * Returns whether any path would be in use, even such a one.
 */
bool report_live_paths(struct pic_chain *chain, const struct pic_pathlist *pathlist,
		       const struct pic_view *view, struct pic_flat *flat);
/* Whether a pathlist that has no path in a view has one that might send the traffic back. */
bool report_backup_would_loop(struct pic_chain *chain, const struct pic_pathlist *pathlist,
			      const struct pic_view *view);
/* These two add an address and an interface to a JSON object. */
void report_nexthop_key(json_object *object, const struct netns *netns,
			const struct pic_nexthop_key *key);
void report_adjacency(json_object *object, const struct netns *netns,
		      const struct pic_adjacency *adjacency);
/*
 * Finds or adds the item for a key in one of the report's lists, and returns true if it is new.
 * "index" maps the keys to their items.
 */
bool report_bucket(json_object *report, const char *list, json_object *index, const char *key,
		   json_object **item);

#endif
