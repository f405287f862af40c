// SPDX-License-Identifier: GPL-2.0-or-later
#include "send_backups.h"

#include "channel/sender.h"
#include "choose.h"
#include "common/address.h"
#include "instance.h"
#include "send_back.h"
#include "sessions.h"

#define AWAITS_SELECTION \
	(BGP_NODE_PROCESS_SCHEDULED | BGP_NODE_SELECT_DEFER | BGP_NODE_SOFT_RECONFIG)

static void send_choice(struct bgp_dest *dest, enum channel_type type)
{
	struct channel_record record = {.type = type, .vrf = bgp_dest_table(dest)->bgp->vrf_id};
	struct choice choice;

	choose_backups(dest, &choice);
	sessions_note(dest, &choice);
	record.prefix = prefix_from_frr(bgp_dest_get_prefix(dest));
	record.primaries = choice.tag;
	record.traits = send_back_traits(dest, &choice);
	record.count = choice.backup_count;
	memcpy(record.paths, choice.described, record.count * sizeof(record.paths[0]));
	sender_queue(&record);
}

void send_backups(struct bgp_dest *dest, enum channel_type type)
{
	if (CHECK_FLAG(dest->flags, AWAITS_SELECTION))
		sender_queue(&(struct channel_record){
			.type = CHANNEL_UNDECIDED,
			.vrf = bgp_dest_table(dest)->bgp->vrf_id,
			.prefix = prefix_from_frr(bgp_dest_get_prefix(dest))});
	else
		send_choice(dest, type);
}

void send_backups_after_selection(struct bgp_dest *dest)
{
	const struct bgp_table *table = bgp_dest_table(dest);

	if (sender_is_connected() && table->safi == SAFI_UNICAST && instance_installs(table->bgp))
		send_choice(dest, CHANNEL_BACKUPS);
}

static bool has_changed_path(struct bgp_dest *dest)
{
	for (struct bgp_path_info *path = bgp_dest_get_bgp_path_info(dest); path; path = path->next)
		if (CHECK_FLAG(path->flags, BGP_PATH_ATTR_CHANGED))
			return true;
	return false;
}

void send_backups_of_importers(struct bgp_dest *dest)
{
	const struct prefix_evpn *route = (const struct prefix_evpn *)bgp_dest_get_prefix(dest);
	struct prefix prefix = {0};
	struct listnode *node;
	struct bgp *bgp;

	if (!sender_is_connected() || route->family != AF_EVPN ||
	    route->prefix.route_type != BGP_EVPN_IP_PREFIX_ROUTE || !has_changed_path(dest))
		return;
	ip_prefix_from_type5_prefix(route, &prefix);
	if (!family_from_af(prefix.family))
		return;
	for (ALL_LIST_ELEMENTS_RO(bm->bgp, node, bgp)) {
		struct bgp_table *table = bgp->rib[family2afi(prefix.family)][SAFI_UNICAST];
		struct bgp_dest *imported = bgp->l3vni ? bgp_node_lookup(table, &prefix) : NULL;

		if (!imported)
			continue;
		if (!CHECK_FLAG(imported->flags, AWAITS_SELECTION))
			send_backups_after_selection(imported);
		bgp_dest_unlock_node(imported);
	}
}
