// SPDX-License-Identifier: GPL-2.0-or-later
#include "receive.h"

#include "channel/sender.h"
#include "common/address.h"
#include "settings.h"
#include "summary.h"

/*
 * The most announcements that are read in an area, since each takes a pass over the summaries. A
 * border router that is past its threshold sends none.
 */
#define MAX_HEARD 1024

static bool is_reachable(const struct ospf *ospf, struct in_addr router)
{
	return routes_to_router(ospf, router) || IPV4_ADDR_SAME(&router, &ospf->router_id);
}

/*
 * Whether every border router that advertises the longest summary covering a prefix also announces
 * that prefix as unreachable.
 */
static bool is_announced_by_all(struct ospf_area *area, const struct prefix *prefix)
{
	struct route_node *node;
	struct ospf_lsa *lsa;
	bool by_all = true;
	int longest = -1;

	FOR_EACH_SUMMARY (area, node, lsa) {
		struct prefix covering = summary_prefix(lsa);
		const struct ospf_lsa *own;

		if (summary_is_unreachable(lsa) || covering.prefixlen < longest ||
		    !prefix_match(&covering, prefix) ||
		    !is_reachable(area->ospf, lsa->data->adv_router))
			continue;
		own = summary_find(area, prefix, lsa->data->adv_router);
		by_all = (by_all || covering.prefixlen > longest) && own &&
			 summary_is_unreachable(own);
		longest = covering.prefixlen;
	}
	return by_all;
}

static bool has_own_route(const struct ospf *ospf, const struct prefix *prefix)
{
	struct route_node *node =
		ospf->new_table ? route_node_lookup(ospf->new_table, prefix) : NULL;

	if (!node)
		return false;
	route_unlock_node(node);
	return ((const struct ospf_route *)node->info)->path_type == OSPF_PATH_INTRA_AREA;
}

static void hear_area(struct instance *instance, struct ospf_area *area)
{
	unsigned int count = 0;
	struct route_node *node;
	struct ospf_lsa *lsa;

	FOR_EACH_SUMMARY (area, node, lsa) {
		struct prefix prefix = summary_prefix(lsa);
		struct watched *watched;

		if (!summary_is_unreachable(lsa) || !prefix.prefixlen || count == MAX_HEARD ||
		    !is_reachable(area->ospf, lsa->data->adv_router) ||
		    has_own_route(area->ospf, &prefix))
			continue;
		watched = instance_watch(instance, &prefix);
		if (watched->heard == instance->round)
			continue;
		watched->heard = instance->round;
		watched->status =
			is_announced_by_all(area, &prefix) ? CHANNEL_UNREACHABLE : CHANNEL_DOUBTED;
		count++;
	}
}

static void tell_zebra(const struct instance *instance, const struct prefix *prefix,
		       struct watched *watched, enum channel_type status)
{
	if (status == watched->told)
		return;
	watched->told = status;
	sender_send_urgent(&(struct channel_record){.type = status ? status : CHANNEL_UNANNOUNCED,
						    .vrf = instance->vrf,
						    .prefix = prefix_from_frr(prefix)});
}

void receive_update(struct instance *instance)
{
	struct ospf *ospf = instance->ospf;
	struct watched *watched;
	struct route_node *node;
	struct ospf_area *area;
	struct listnode *item;

	/* RFC 2328, section 16.2: a border router reads only the backbone's summaries. */
	for (ALL_LIST_ELEMENTS_RO(ospf->areas, item, area))
		if ((settings.receives || settings.announces) &&
		    (!IS_OSPF_ABR(ospf) || area == ospf->backbone))
			hear_area(instance, area);
	FOR_EACH_WATCHED (instance, node, watched) {
		if (watched->heard != instance->round)
			watched->status = 0;
		tell_zebra(instance, &node->p, watched, settings.receives ? watched->status : 0);
		if (!watched->status && !watched->is_component)
			instance_unwatch(node);
	}
}

void receive_tell_again(struct instance *instance)
{
	struct watched *watched;
	struct route_node *node;

	FOR_EACH_WATCHED (instance, node, watched)
		watched->told = 0;
}

void receive_withdraw_all(struct instance *instance)
{
	struct watched *watched;
	struct route_node *node;

	FOR_EACH_WATCHED (instance, node, watched)
		tell_zebra(instance, &node->p, watched, 0);
}
