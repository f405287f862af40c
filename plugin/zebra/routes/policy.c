// SPDX-License-Identifier: GPL-2.0-or-later
#include "policy.h"

#include "common/address.h"
#include "compat/zebra_policy.h"
#include "rib_table.h"
#include "route.h"
#include "vteps.h"

uint32_t policy_route_maps(const struct vrf_copy *vrf)
{
	/* Which of the last two stands for "any" depends on FRR's version. */
	static const int types[] = {ZEBRA_ROUTE_BGP, ZEBRA_ROUTE_ALL, ZEBRA_ROUTE_MAX};
	const struct zebra_vrf *zvrf = zebra_vrf_lookup_by_id(vrf->id);
	bool has_map = false;
	uint32_t hash = 0;

	for (afi_t afi = AFI_IP; zvrf && afi <= AFI_IP6; afi++) {
		for (size_t i = 0; i < array_size(types); i++) {
			const char *name = PROTO_RM_NAME(zvrf, afi, types[i]);

			/*
			 * zebra denies everything until it has looked up a new map, so the hash
			 * also says whether it has.
			 */
			hash = 31 * hash + (name ? pic_hash_bytes(name, strlen(name)) : 0) +
			       (PROTO_RM_MAP(zvrf, afi, types[i]) ? 2 : 0);
			has_map |= name != NULL;
		}
	}
	return has_map ? hash | 1 : 0;
}

uint8_t policy_other_distance(struct route_node *node)
{
	uint8_t distance = DISTANCE_INFINITY;
	struct route_entry *route;

	RNODE_FOREACH_RE (node, route)
		if (route->type != ZEBRA_ROUTE_BGP && route->distance < distance &&
		    !CHECK_FLAG(route->status, ROUTE_ENTRY_REMOVED) && route->nhe &&
		    nexthop_group_active_nexthop_num(&route->nhe->nhg))
			distance = route->distance;
	return distance;
}

struct route_node *policy_find_node(const struct vrf_copy *vrf,
				    const struct pic_prefix *leaf_prefix)
{
	struct route_table *table =
		rib_table_of(vrf->netns, vrf->table->id, leaf_prefix->addr.family);
	struct prefix prefix = prefix_to_frr(leaf_prefix);

	return table ? route_node_lookup(table, &prefix) : NULL;
}

/* Applies the route map as zebra's nexthop_active_check() does. It may set "rmap_src". */
static bool is_permitted(const struct vrf_copy *vrf, const struct prefix *prefix,
			 struct nexthop *nexthop, route_tag_t tag)
{
	struct zebra_vrf *zvrf = zebra_vrf_lookup_by_id(vrf->id);

	if (!zvrf || compat_skips_route_map(prefix, nexthop))
		return true;
	return compat_check_bgp_route_map(zvrf, prefix, nexthop, tag) != RMAP_DENYMATCH;
}

/* Returns a backup's next hop as zebra would have it after resolving it. */
static struct nexthop nexthop_of(const struct vrf_copy *vrf, const struct channel_path *path,
				 uint8_t family)
{
	struct pic_addr addr =
		family == PIC_IPV6 ? pic_addr_map(&path->nexthop.addr) : path->nexthop.addr;
	struct nexthop nexthop = {.vrf_id = path->vrf, .ifindex = (ifindex_t)path->nexthop.ifindex};

	/* For zebra, a VTEP is a neighbour in the tenant's VRF. */
	if (path->is_vtep)
		nexthop.vrf_id = vrf->id;
	if (addr.family == PIC_IPV4)
		nexthop.type = path->is_vtep ? NEXTHOP_TYPE_IPV4_IFINDEX : NEXTHOP_TYPE_IPV4;
	else if (path->is_vtep || pic_addr_is_link_local(&addr))
		nexthop.type = NEXTHOP_TYPE_IPV6_IFINDEX;
	else
		nexthop.type = NEXTHOP_TYPE_IPV6;
	memcpy(&nexthop.gate, addr.bytes, pic_family_size(addr.family));
	return nexthop;
}

/* As in zebra, a rank's source address is the first that the route map sets on its next hops. */
static void note_source(const struct nexthop *nexthop, uint8_t family, struct pic_addr *source)
{
	struct pic_addr given = pic_addr_make(family, &nexthop->rmap_src);

	if (!source->family && !pic_addr_equal(&given, &(struct pic_addr){.family = family}))
		*source = given;
}

void policy_evaluate(const struct vrf_copy *vrf, const struct pic_prefix *leaf_prefix,
		     const struct backup_set *backup_set, struct policy_result *policy_result)
{
	struct prefix prefix = prefix_to_frr(leaf_prefix);
	struct route_node *node = policy_find_node(vrf, leaf_prefix);
	uint8_t rival = node ? policy_other_distance(node) : DISTANCE_INFINITY;
	unsigned int accepted[2] = {0};

	if (node)
		route_unlock_node(node);
	*policy_result = (struct policy_result){.has_sources = vrf->route_maps != 0};
	for (unsigned int i = 0; backup_set && i < backup_set->count; i++) {
		const struct channel_path *path = &backup_set->paths[i];
		struct nexthop nexthop = nexthop_of(vrf, path, leaf_prefix->addr.family);
		unsigned int rank = path->is_second != 0;

		/* At equal distance the metric would decide, but a backup set has no metric. */
		if (rival <= path->distance)
			policy_result->refusals[i] = CHANNEL_REFUSED_DISTANCE;
		else if (vrf->route_maps && !is_permitted(vrf, &prefix, &nexthop, path->tag))
			policy_result->refusals[i] = CHANNEL_REFUSED_ROUTE_MAP;
		else if (path->is_vtep && vteps_cannot_hold(path, leaf_prefix->addr.family))
			policy_result->refusals[i] = CHANNEL_REFUSED_VTEP;
		else if (++accepted[rank] > compat_multipath_limit())
			policy_result->refusals[i] = CHANNEL_REFUSED_ECMP;
		else
			note_source(&nexthop, leaf_prefix->addr.family,
				    &policy_result->sources[rank]);
	}
}

/* Returns whether a next hop of an inactive route resolves, but is denied by the route map. */
static bool is_denied(const struct vrf_copy *vrf, const struct prefix *prefix,
		      const struct route_entry *route, const struct nexthop *inactive)
{
	struct nexthop nexthop = *inactive;

	if (nexthop.type == NEXTHOP_TYPE_IPV4 || nexthop.type == NEXTHOP_TYPE_IPV6) {
		const struct route_entry *covering =
			rib_match(nexthop.type == NEXTHOP_TYPE_IPV4 ? AFI_IP : AFI_IP6,
				  SAFI_UNICAST, nexthop.vrf_id, &nexthop.gate, NULL);

		if (!covering)
			return false;
		nexthop.ifindex = covering->type == ZEBRA_ROUTE_CONNECT
					  ? covering->nhe->nhg.nexthop->ifindex
					  : 0;
	}
	return !is_permitted(vrf, prefix, &nexthop, route->tag);
}

/*
 * Returns whether the route map may have denied a route that the RIB shows with the failed
 * primaries, although bgpd has selected others. We know those only by their channel_tag(). Unless
 * they are the backups in use, we cannot ask the map about them, and so do as stock zebra does.
 */
static bool may_be_denied(const struct vrf_copy *vrf, const struct prefix *prefix,
			  const struct route_entry *entry, struct pic_leaf *leaf)
{
	const struct pic_pathlist *pathlist = leaf->pathlist;
	const struct route *route = route_of(leaf);
	struct pic_addr in_use[PIC_MAX_PATHS];
	bool is_any_permitted = false;

	if (convert_tag(&entry->nhe->nhg) != route->primaries || !route->backup_set ||
	    route->backup_set->primaries == route->primaries)
		return false;
	for (unsigned int i = 0; i < pathlist->flat_count; i++) {
		const struct pic_nexthop_key *key =
			&pathlist->specs[pathlist->flat[i].path_index].nexthop;
		const struct vrf_copy *owner = vrfs_find_by_table(vrf->netns, key->table);
		const struct channel_path path = {
			.nexthop = {.ifindex = key->ifindex, .addr = key->addr},
			.vrf = owner ? owner->id : vrf->id,
			.is_vtep = key->kind == PIC_VTEP};
		struct nexthop nexthop = nexthop_of(vrf, &path, leaf->node.prefix.addr.family);

		in_use[i] = key->addr;
		is_any_permitted |= is_permitted(vrf, prefix, &nexthop, entry->tag);
	}
	return !is_any_permitted ||
	       route->backup_set->primaries != channel_tag(in_use, pathlist->flat_count);
}

bool policy_is_filtered(const struct vrf_copy *vrf, struct pic_leaf *leaf)
{
	const struct pic_prefix *leaf_prefix = &leaf->node.prefix;
	struct prefix prefix = prefix_to_frr(leaf_prefix);
	struct route_node *node = vrf->route_maps ? policy_find_node(vrf, leaf_prefix) : NULL;
	bool is_filtered = false;
	struct route_entry *route;

	if (!node)
		return false;
	RNODE_FOREACH_RE (node, route) {
		if (route->type != ZEBRA_ROUTE_BGP ||
		    CHECK_FLAG(route->status, ROUTE_ENTRY_REMOVED))
			continue;
		is_filtered = true;
		for (const struct nexthop *nexthop = route->nhe->nhg.nexthop; nexthop;
		     nexthop = nexthop->next)
			is_filtered &= is_denied(vrf, &prefix, route, nexthop);
		if (compat_forgets_inactive_nexthops() &&
		    !nexthop_group_active_nexthop_num(&route->nhe->nhg))
			is_filtered |= may_be_denied(vrf, &prefix, route, leaf);
	}
	route_unlock_node(node);
	return is_filtered;
}
