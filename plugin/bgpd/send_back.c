// SPDX-License-Identifier: GPL-2.0-or-later
#include "send_back.h"

#include "channel/sender.h"
#include "instance.h"
#include "path.h"
#include "pic_hash.h"
#include "pic_leaf.h"
#include "sessions.h"
#include "walk.h"

static bool sets_nexthop(const struct route_map *map)
{
	for (const struct route_map_index *entry = map ? map->head : NULL; entry;
	     entry = entry->next)
		for (const struct route_map_rule *rule = entry->set_list.head; rule;
		     rule = rule->next)
			if (strstr(rule->cmd->str, "next-hop") &&
			    !strmatch(rule->rule_str ?: "", "unchanged"))
				return true;
	return false;
}

/* Whether the backup's exit knows us, and not our neighbour, as the primary's next hop. */
static bool is_hidden_behind_us(const struct bgp_path_info *primary,
				const struct bgp_path_info *backup, afi_t afi)
{
	static const safi_t families[] = {SAFI_UNICAST, SAFI_LABELED_UNICAST};

	/* A neighbour on an unnumbered link, or in a VRF, has no address to pass on. */
	if (path_origin(primary) != primary || path_origin(backup) != backup ||
	    primary->peer->conf_if)
		return true;
	for (size_t i = 0; i < array_size(families); i++)
		if (CHECK_FLAG(backup->peer->af_flags[afi][families[i]],
			       PEER_FLAG_NEXTHOP_SELF | PEER_FLAG_FORCE_NEXTHOP_SELF) ||
		    sets_nexthop(ROUTE_MAP_OUT(&backup->peer->filter[afi][families[i]])))
			return true;
	return false;
}

static bool is_preferred_there(const struct bgp_table *table, const struct bgp_path_info *primary,
			       struct bgp_path_info *backup)
{
	struct bgp_path_info seen_there = *primary;
	struct attr attr = *primary->attr;
	struct verdict verdict;

	/* Weights are not advertised. */
	attr.weight = backup->attr->weight;
	seen_there.attr = &attr;
	verdict = compat_compare(table, &seen_there, backup);
	return verdict.wins && verdict.is_up_to_med;
}

static bool is_external(const struct update_group *group)
{
	return group->conf->sort == BGP_PEER_EBGP &&
	       (group->safi == SAFI_UNICAST || group->safi == SAFI_LABELED_UNICAST);
}

/* Whether a subgroup has been sent a prefix, or is about to be. */
static bool has_adjacency(struct bgp_dest *dest, struct update_subgroup *subgroup)
{
	struct bgp_adj_out first = {.subgroup = subgroup}, *out;

	for (out = RB_NFIND(bgp_adj_out_rb, &dest->adj_out, &first);
	     out && out->subgroup == subgroup; out = RB_NEXT(bgp_adj_out_rb, out))
		if (out->adv ? out->adv->baa != NULL : out->attr != NULL)
			return true;
	return false;
}

static bool is_in_group(struct peer *peer, const struct update_group *group)
{
	const struct update_subgroup *subgroup = peer_subgroup(peer, group->afi, group->safi);

	return subgroup && subgroup->update_group == group;
}

static bool is_downstream(struct update_group *group)
{
	const struct prefix all = {.family = afi2family(group->afi)};
	struct bgp_dest *dest = bgp_node_lookup(group->bgp->rib[group->afi][SAFI_UNICAST], &all);
	bool gets_default = CHECK_FLAG(group->conf->af_flags[group->afi][group->safi],
				       PEER_FLAG_DEFAULT_ORIGINATE);
	struct update_subgroup *subgroup;

	if (dest) {
		UPDGRP_FOREACH_SUBGRP (group, subgroup)
			gets_default |= has_adjacency(dest, subgroup);
		for (struct bgp_path_info *path = bgp_dest_get_bgp_path_info(dest); path;
		     path = path->next)
			gets_default &= !is_in_group(path->peer, group);
		bgp_dest_unlock_node(dest);
	}
	return gets_default || group->conf->local_role == ROLE_PROVIDER;
}

/* Where bgpd has put its own decision off, this applies the outbound policy as bgpd will. */
static bool gets_prefix(struct update_subgroup *subgroup, struct bgp_dest *dest,
			struct bgp_path_info *best)
{
	const struct peer_af *first = LIST_FIRST(&subgroup->peers);
	const struct update_group *group = subgroup->update_group;
	struct attr attr = {0};
	bool is_permitted;

	/* The neighbour that sent the path makes no use of our copy. */
	if (!first || (subgroup->peer_count == 1 && first->peer == best->peer))
		return false;
	if (has_adjacency(dest, subgroup) ||
	    group->conf->filter[group->afi][group->safi].advmap.aname)
		return true;
	if (!subgroup->t_coalesce && !first->t_announce_route &&
	    !BGP_SUPPRESS_FIB_ENABLED(group->bgp))
		return false;
	is_permitted = subgroup_announce_check(dest, best, subgroup, bgp_dest_get_prefix(dest),
					       &attr, NULL);
	bgp_attr_flush(&attr);
	return is_permitted;
}

/*
 * An external neighbour whose path leads through the primary's AS may lose it together with us. If
 * it has the prefix from us, we are then its own backup.
 */
static bool may_fail_over_to_us(struct bgp_dest *dest, struct bgp_path_info *primary,
				const struct bgp_path_info *backup)
{
	const struct bgp_table *table = bgp_dest_table(dest);
	as_t neighbour = aspath_get_first_as(primary->attr->aspath);
	struct update_subgroup *subgroup;

	if (path_origin(backup) != backup || backup->peer->as == neighbour ||
	    !aspath_loop_check(backup->attr->aspath, neighbour))
		return false;
	subgroup = peer_subgroup(backup->peer, table->afi, SAFI_UNICAST);
	return subgroup && is_external(subgroup->update_group) &&
	       gets_prefix(subgroup, dest, primary) && !is_downstream(subgroup->update_group);
}

/* A label changes nothing, since we cannot tell whether the exit looks the packet up under it. */
void send_back_mark(struct bgp_dest *dest, struct bgp_path_info *primary,
		    struct bgp_path_info *backup, struct channel_path *described)
{
	const struct bgp_table *table = bgp_dest_table(dest);

	described->may_loop = may_fail_over_to_us(dest, primary, backup);
	if (!described->is_internal || path_origin(primary)->peer->sort != BGP_PEER_EBGP)
		return;
	described->may_loop = true;
	if (!is_preferred_there(table, primary, backup))
		return;
	described->returns = is_hidden_behind_us(primary, backup, table->afi);
	described->needs_link_down = !described->returns;
}

struct search {
	struct bgp_dest *dest;
	struct bgp_path_info *best;
	bool is_advertised;
};

static int search_group(struct update_group *group, void *arg)
{
	struct update_subgroup *subgroup;
	struct search *search = arg;

	if (!is_external(group))
		return UPDWALK_CONTINUE;
	UPDGRP_FOREACH_SUBGRP (group, subgroup) {
		if (gets_prefix(subgroup, search->dest, search->best)) {
			search->is_advertised = !is_downstream(group);
			break;
		}
	}
	return search->is_advertised ? UPDWALK_ABORT : UPDWALK_CONTINUE;
}

static bool relies_on_us(struct peer *peer, afi_t afi)
{
	const struct update_subgroup *subgroup = peer_subgroup(peer, afi, SAFI_UNICAST);

	return peer->sort != BGP_PEER_EBGP || (subgroup && is_downstream(subgroup->update_group));
}

static bool are_from_upstreams(struct bgp_path_info *const *paths, unsigned int count, afi_t afi)
{
	for (unsigned int i = 0; i < count; i++)
		if (path_origin(paths[i]) != paths[i] || relies_on_us(paths[i]->peer, afi))
			return false;
	return true;
}

uint8_t send_back_traits(struct bgp_dest *dest, const struct choice *choice)
{
	struct search search = {dest, choice->primary_count ? choice->primaries[0] : NULL, false};
	const struct bgp_table *table = bgp_dest_table(dest);
	bool is_from_upstream;

	if (!search.best)
		return 0;
	update_group_af_walk(table->bgp, table->afi, SAFI_UNICAST, search_group, &search);
	if (!search.is_advertised)
		update_group_af_walk(table->bgp, table->afi, SAFI_LABELED_UNICAST, search_group,
				     &search);
	is_from_upstream = are_from_upstreams(choice->primaries, choice->primary_count, table->afi);
	/* zebra knows an internal backup by itself. */
	for (unsigned int i = 0; is_from_upstream && i < choice->backup_count; i++)
		is_from_upstream = choice->described[i].is_internal ||
				   are_from_upstreams(&choice->backups[i], 1, table->afi);
	return (search.is_advertised ? PIC_TRAIT_ADVERTISED : PIC_TRAIT_NOT_ADVERTISED) |
	       (is_from_upstream ? PIC_TRAIT_FROM_UPSTREAM : 0);
}

/* Hashes of what the traits depend on, and of what the roles of the peers do. */
struct digest {
	uint32_t traits;
	uint32_t roles;
};

static struct digest last;

static int digest_group(struct update_group *group, void *arg)
{
	uint64_t facts[] = {group->id, is_external(group) && !is_downstream(group), 0};
	const struct update_subgroup *subgroup;
	struct digest *digest = arg;

	UPDGRP_FOREACH_SUBGRP (group, subgroup)
		facts[2] += subgroup->peer_count;
	facts[2] += (uint64_t)group->join_events << 32;
	digest->roles += pic_hash_bytes(facts, sizeof(facts));
	/* A group's only peer may be the source of a path. Further peers change nothing. */
	facts[2] = (uint32_t)facts[2] > 1;
	digest->traits += facts[1] ? pic_hash_bytes(facts, sizeof(facts)) : 0;
	return UPDWALK_CONTINUE;
}

static void tell_roles(struct bgp *bgp)
{
	struct channel_record record = {.type = CHANNEL_PEER_ROLE};
	struct listnode *node;
	struct peer *peer;

	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer)) {
		record.primaries = relies_on_us(peer, AFI_IP) || relies_on_us(peer, AFI_IP6);
		if (compat_is_established(peer) && session_describe(peer, &record))
			sender_queue(&record);
	}
}

void send_back_poll(void)
{
	/* bgpd applies a changed route map some seconds after the command. */
	struct digest now = {.traits = bm->t_rmap_update != NULL};
	struct listnode *node;
	struct bgp *bgp;

	for (ALL_LIST_ELEMENTS_RO(bm->bgp, node, bgp))
		if (instance_installs(bgp))
			update_group_walk(bgp, digest_group, &now);
	if (now.traits != last.traits)
		walk_resync_soon();
	for (ALL_LIST_ELEMENTS_RO(bm->bgp, node, bgp))
		if (now.roles != last.roles && instance_installs(bgp))
			tell_roles(bgp);
	last = now;
}

void send_back_tell_again(void)
{
	last.roles = 0;
}
