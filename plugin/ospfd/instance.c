// SPDX-License-Identifier: GPL-2.0-or-later
#include "instance.h"

#include "pic_memory.h"

static LIST_HEAD(, instance) instances;

int64_t now_msec(void)
{
	struct timeval now;

	monotime(&now);
	return now.tv_sec * 1000 + now.tv_usec / 1000;
}

struct instance *instance_of(struct ospf *ospf)
{
	struct instance *instance;

	LIST_FOREACH (instance, &instances, entry)
		if (instance->id == QOBJ_ID(ospf))
			break;
	if (!instance) {
		instance = pic_dup(&(struct instance){.ospf = ospf,
						      .id = QOBJ_ID(ospf),
						      .prefixes = route_table_init(),
						      .ranges = route_table_init()},
				   sizeof(*instance));
		LIST_INSERT_HEAD(&instances, instance, entry);
	}
	instance->vrf = ospf->vrf_id;
	return instance;
}

struct watched *instance_watch(struct instance *instance, const struct prefix *prefix)
{
	struct route_node *node = route_node_get(instance->prefixes, prefix);

	if (node->info)
		route_unlock_node(node);
	else
		node->info = pic_alloc(sizeof(struct watched));
	return node->info;
}

void instance_unwatch(struct route_node *node)
{
	pic_free(node->info);
	node->info = NULL;
	route_unlock_node(node);
}

static void free_table(struct route_table *table)
{
	for (struct route_node *node = route_top(table); node; node = route_next(node))
		if (node->info)
			instance_unwatch(node);
	route_table_finish(table);
}

void instances_collect(bool all, void (*before_free)(struct instance *instance))
{
	struct instance *instance, *next;

	LIST_FOREACH_SAFE (instance, &instances, entry, next) {
		if (!all && QOBJ_GET_TYPESAFE(instance->id, ospf))
			continue;
		before_free(instance);
		free_table(instance->prefixes);
		free_table(instance->ranges);
		LIST_REMOVE(instance, entry);
		pic_free(instance);
	}
}
