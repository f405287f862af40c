// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads summary LSAs, and finds the routers that advertise them. A summary with the metric
 * LSInfinity announces that its prefix is unreachable.
 */
#ifndef PIC_OSPFD_SUMMARY_H
#define PIC_OSPFD_SUMMARY_H

#include "compat/ospfd_api.h"

#define FOR_EACH_SUMMARY(area, node, lsa) \
	for ((node) = route_top(SUMMARY_LSDB(area)); node; (node) = route_next(node)) \
		if (((lsa) = (node)->info) && !IS_LSA_MAXAGE(lsa))

static inline uint32_t summary_metric(const struct ospf_lsa *lsa)
{
	const struct summary_lsa *body = (const struct summary_lsa *)lsa->data;

	return body->metric[0] << 16 | body->metric[1] << 8 | body->metric[2];
}

static inline bool summary_is_unreachable(const struct ospf_lsa *lsa)
{
	return summary_metric(lsa) == OSPF_LS_INFINITY;
}

static inline struct prefix summary_prefix(const struct ospf_lsa *lsa)
{
	const struct summary_lsa *body = (const struct summary_lsa *)lsa->data;
	struct prefix prefix = {
		.family = AF_INET, .prefixlen = ip_masklen(body->mask), .u.prefix4 = lsa->data->id};

	apply_mask(&prefix);
	return prefix;
}

/* Returns a router's summary for exactly this prefix. NULL if it is absent or being flushed. */
static inline struct ospf_lsa *summary_find(struct ospf_area *area, const struct prefix *prefix,
					    struct in_addr router)
{
	struct prefix_ipv4 wanted = {
		.family = AF_INET, .prefixlen = prefix->prefixlen, .prefix = prefix->u.prefix4};
	struct ospf_lsa *lsa =
		ospf_lsa_lookup_by_prefix(area->lsdb, OSPF_SUMMARY_LSA, &wanted, router);

	return lsa && !IS_LSA_MAXAGE(lsa) && summary_prefix(lsa).prefixlen == prefix->prefixlen
		       ? lsa
		       : NULL;
}

/* Returns ospfd's routes to a border router, one for each area. NULL if it is not reached. */
static inline const struct list *routes_to_router(const struct ospf *ospf, struct in_addr router)
{
	struct prefix key = {.family = AF_INET, .prefixlen = IPV4_MAX_BITLEN, .u.prefix4 = router};
	struct route_node *node = ospf->new_rtrs ? route_node_lookup(ospf->new_rtrs, &key) : NULL;

	if (!node)
		return NULL;
	route_unlock_node(node);
	return node->info;
}

#endif
