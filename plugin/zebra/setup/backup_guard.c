// SPDX-License-Identifier: GPL-2.0-or-later
#include "backup_guard.h"

#include "compat/zebra_api.h"

/* Most routers never get a backup from their IGP, and need no search of zebra's groups. */
static bool has_seen_backups;

static bool would_recurse(const struct nexthop *backup)
{
	bool is_ipv4 =
		backup->type == NEXTHOP_TYPE_IPV4 || backup->type == NEXTHOP_TYPE_IPV4_IFINDEX;
	bool is_ipv6 =
		backup->type == NEXTHOP_TYPE_IPV6 || backup->type == NEXTHOP_TYPE_IPV6_IFINDEX;
	const struct route_entry *match;

	if (CHECK_FLAG(backup->flags, NEXTHOP_FLAG_ONLINK) ||
	    !(is_ipv4 || (is_ipv6 && !IN6_IS_ADDR_LINKLOCAL(&backup->gate.ipv6))))
		return false;
	match = rib_match(is_ipv4 ? AFI_IP : AFI_IP6, SAFI_UNICAST, backup->vrf_id, &backup->gate,
			  NULL);
	return !match || match->type != ZEBRA_ROUTE_CONNECT ||
	       match->nhe->nhg.nexthop->ifindex != backup->ifindex;
}

static void guard(struct nhg_hash_entry *group)
{
	const struct nexthop_group *backups = zebra_nhg_get_backup_nhg(group);

	for (struct nexthop *backup = backups ? backups->nexthop : NULL; backup;
	     backup = backup->next) {
		bool is_hashed;

		has_seen_backups = true;
		if (!would_recurse(backup))
			continue;
		/* The flag is part of the group's hash. */
		is_hashed = hash_release(zrouter.nhgs, group);
		SET_FLAG(backup->flags, NEXTHOP_FLAG_ONLINK);
		if (is_hashed)
			hash_get(zrouter.nhgs, group, hash_alloc_intern);
	}
}

static void guard_bucket(struct hash_bucket *bucket, void *arg)
{
	guard(bucket->data);
}

/* zebra handles connected routes, and then the IGP's, before any that could inherit a backup. */
static int before_route(struct route_node *node, const char *reason)
{
	struct route_entry *route;

	if (zebra_router_in_shutdown())
		return 0;
	RNODE_FOREACH_RE (node, route) {
		if (!CHECK_FLAG(route->status, ROUTE_ENTRY_REMOVED))
			guard(route->nhe);
		else if (route->type == ZEBRA_ROUTE_CONNECT && has_seen_backups)
			hash_iterate(zrouter.nhgs_id, guard_bucket, NULL);
	}
	return 0;
}

void backup_guard_init(void)
{
	hook_register(rib_update, before_route);
}
