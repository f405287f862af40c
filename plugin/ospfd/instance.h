// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What we know of each OSPF instance. It holds no pointer into ospfd but the instance's
 * own, and is dropped once ospfd no longer lists that. Main thread only.
 */
#ifndef PIC_OSPFD_INSTANCE_H
#define PIC_OSPFD_INSTANCE_H

#include "compat/ospfd_api.h"

#include "common/channel.h"

/* The other border routers that have lost one prefix; more are not told apart. */
#define MAX_ASKERS 8

/* A prefix inside one of our ranges, or one that we have heard announced. */
struct watched {
	/* The rounds that last found a route to it in a range, and an announcement of it. */
	unsigned int reached;
	unsigned int heard;

	/* As a border router. Times are in milliseconds, and 0 for never. */
	bool is_component;
	struct in_addr area;
	struct prefix range;
	int64_t lost_at;
	int64_t returned_at;
	int64_t asked_at;
	struct in_addr askers[MAX_ASKERS];
	unsigned int asker_count;
	uint32_t cost;

	/* As a receiver: CHANNEL_UNREACHABLE, CHANNEL_DOUBTED or 0; and what zebra was told. */
	enum channel_type news;
	enum channel_type told;
};

struct instance {
	LIST_ENTRY(instance) entry;
	struct ospf *ospf;
	vrf_id_t vrf;
	/* Of struct watched. */
	struct route_table *prefixes;
	/* Of enum range_mode, for the ranges that are not as configured. */
	struct route_table *ranges;
	unsigned int round;
	/* When something is next due without any news; 0 if nothing is. */
	int64_t due_at;
	/* ospfd's time of the last SPF run that our summaries take into account. */
	struct timeval followed_spf;
	/* ospfd has summaries of ours. */
	bool has_summaries;
};

#define FOR_EACH_WATCHED(instance, node, watched) \
	for ((node) = route_top((instance)->prefixes); node; (node) = route_next(node)) \
		if (((watched) = (node)->info))

struct instance *instance_of(struct ospf *ospf);
struct watched *instance_watch(struct instance *instance, const struct prefix *prefix);
void instance_unwatch(struct route_node *node);
/* Frees those that ospfd has deleted, or all. */
void instances_collect(bool all);

int64_t now_msec(void);

#endif
