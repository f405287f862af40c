// SPDX-License-Identifier: GPL-2.0-or-later
#include "instance.h"

#include "policy.h"
#include "walk.h"

/* bgpd's route map hooks. libfrr keeps only one function per hook, so ours call these. */
static struct route_map_list bgpd_hooks;

/* Whether a test holds for any route map that backups have to pass. */
static bool any_map(bool (*test)(const char *name, const void *arg), const void *arg)
{
	struct listnode *node;
	struct bgp *bgp;

	for (ALL_LIST_ELEMENTS_RO(bm->bgp, node, bgp)) {
		const char *names[] = {instance_of(bgp)->route_map,
				       bgp->table_map[AFI_IP][SAFI_UNICAST].name,
				       bgp->table_map[AFI_IP6][SAFI_UNICAST].name};

		for (size_t i = 0; i < array_size(names); i++)
			if (names[i] && test(names[i], arg))
				return true;
	}
	return false;
}

static bool is_named(const char *name, const void *wanted)
{
	return strmatch(name, wanted);
}

static void changed(void (*bgpd_hook)(const char *name), const char *name)
{
	if (any_map(is_named, name))
		walk_resync_soon();
	if (bgpd_hook)
		bgpd_hook(name);
}

static void added(const char *name)
{
	changed(bgpd_hooks.add_hook, name);
}

static void deleted(const char *name)
{
	changed(bgpd_hooks.delete_hook, name);
}

static void edited(const char *name)
{
	changed(bgpd_hooks.event_hook, name);
}

/* Many settings, such as "table-map" and "distance", take effect without a selection. */
static int after_command(struct vty *vty, const char *command)
{
	if (vty->config)
		walk_resync_soon();
	return 0;
}

static bool asks_outside(const struct route_map *map, unsigned int depth)
{
	for (const struct route_map_index *entry = map ? map->head : NULL; entry;
	     entry = entry->next) {
		for (const struct route_map_rule *rule = entry->match_list.head; rule;
		     rule = rule->next)
			if (strmatch(rule->cmd->str, "rpki") || strmatch(rule->cmd->str, "script"))
				return true;
		if (entry->nextrm && depth < RMAP_RECURSION_LIMIT &&
		    asks_outside(route_map_lookup_by_name(entry->nextrm), depth + 1))
			return true;
	}
	return false;
}

/* Whether a route map's result for a path may change without any change of configuration. */
static bool is_volatile(const char *name, const void *arg)
{
	return asks_outside(route_map_lookup_by_name(name), 0);
}

void policy_poll(void)
{
	if (any_map(is_volatile, NULL))
		walk_resync_at_leisure();
}

void policy_init(void)
{
	bgpd_hooks = route_map_master;
	route_map_add_hook(added);
	route_map_delete_hook(deleted);
	route_map_event_hook(edited);
	hook_register(cmd_execute_done, after_command);
}
