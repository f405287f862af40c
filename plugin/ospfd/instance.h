// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps our state for each OSPF instance. The state's only pointer into ospfd is to the instance
 * itself, and it is freed once ospfd has deleted that instance. Main thread only.
 */
#ifndef PIC_OSPFD_INSTANCE_H
#define PIC_OSPFD_INSTANCE_H

#include "compat/ospfd_api.h"

#include "channel/channel.h"

/* How many other border routers are remembered as having lost one prefix. More are ignored. */
#define MAX_ASKERS 8

/* Another border router that has announced as unreachable a prefix that we reach. */
struct asker {
	struct in_addr router;
	/* The last round that found its announcement, and the time of that round. */
	unsigned int heard;
	int64_t heard_at;
};

/* A prefix inside one of our ranges, or one that we have heard announced. */
struct watched {
	/* The last round that found a route to the prefix in a range. */
	unsigned int reached;
	/* The last round that found an announcement of the prefix. */
	unsigned int heard;

	/* The state as a border router. Times are in milliseconds, and 0 means never. */
	bool is_component;
	/* The prefix list permits the prefix. Others are followed too, as the list may change. */
	bool is_listed;
	struct in_addr area;
	struct prefix range;
	int64_t lost_at;
	int64_t returned_at;
	/* When the lifetime of the returned prefix's advertisement began. */
	int64_t advertised_at;
	/* Since when some asker has needed our route. */
	int64_t asked_at;
	struct asker askers[MAX_ASKERS];
	unsigned int asker_count;
	uint32_t cost;

	/* The state as a receiver: CHANNEL_UNREACHABLE, CHANNEL_DOUBTED or 0. */
	enum channel_type status;
	/* The status that zebra was last told. */
	enum channel_type told;
};

struct instance {
	LIST_ENTRY(instance) entry;
	struct ospf *ospf;
	/* libfrr's id for it. A later instance may have the same address, but never the same id. */
	uint64_t id;
	vrf_id_t vrf;
	/* Each node holds a struct watched. */
	struct route_table *prefixes;
	/* Each node holds a range's struct census, with its mode: see border.c. */
	struct route_table *ranges;
	unsigned int round;
	/* The next time at which an update is due even if nothing changes, or 0. */
	int64_t due_at;
	/* ospfd's time of the last SPF run that our summaries take into account. */
	struct timeval followed_spf;
	/* ospfd's database holds summaries that we originated. */
	bool has_summaries;
	/* In the last round the router was a border router with a neighbour in the backbone. */
	bool was_attached;
};

#define FOR_EACH_WATCHED(instance, node, watched) \
	for ((node) = route_top((instance)->prefixes); node; (node) = route_next(node)) \
		if (((watched) = (node)->info))

struct instance *instance_of(struct ospf *ospf);
struct watched *instance_watch(struct instance *instance, const struct prefix *prefix);
void instance_unwatch(struct route_node *node);
/* Frees the instances that ospfd has deleted, or all of them. It calls "before_free" for each. */
void instances_collect(bool all, void (*before_free)(struct instance *instance));

int64_t now_msec(void);

#endif
