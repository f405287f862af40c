// SPDX-License-Identifier: GPL-2.0-or-later
#include "border.h"

#include "pic_memory.h"
#include "settings.h"
#include "summary.h"

/* A prefix that stays lost for this long is gone for good, and BGP has long converged. */
#define MEMORY_MSEC 3600000
/*
 * The delay before we answer another border router's announcement, which may concern a failure that
 * our own SPF is about to find.
 */
#define ANSWER_DELAY_MSEC 20

struct census {
	unsigned int reachable;
	unsigned int lost;
	enum range_mode mode;
};

static bool is_of_interest(const struct prefix *prefix)
{
	if (!settings.prefix_list)
		return prefix->prefixlen == IPV4_MAX_BITLEN;
	return prefix_list_apply(prefix_list_lookup(AFI_IP, settings.prefix_list), prefix) ==
	       PREFIX_PERMIT;
}

/*
 * Whether one of the area's ranges summarises the prefix, and so hides it. This holds also while a
 * link is down and the router is not a border router, since it must still advertise the prefix's
 * return.
 */
static bool find_range(struct ospf *ospf, struct in_addr area_id, const struct prefix *prefix,
		       struct prefix *found)
{
	struct ospf_area *area = ospf_area_lookup_by_area_id(ospf, area_id);
	struct route_node *node = area ? route_node_match(area->ranges, prefix) : NULL;
	const struct ospf_area_range *range = node ? node->info : NULL;

	if (!node)
		return false;
	*found = node->p;
	route_unlock_node(node);
	return settings.announces && found->prefixlen < prefix->prefixlen &&
	       CHECK_FLAG(range->flags, OSPF_AREA_RANGE_ADVERTISE) &&
	       !CHECK_FLAG(range->flags, OSPF_AREA_RANGE_SUBSTITUTE);
}

static void find_reachable(struct instance *instance)
{
	for (struct route_node *node = route_top(instance->ospf->new_table); node;
	     node = route_next(node)) {
		const struct ospf_route *route = node->info;
		struct watched *watched;
		struct prefix range;

		if (!route || route->type != OSPF_DESTINATION_NETWORK ||
		    route->path_type != OSPF_PATH_INTRA_AREA ||
		    !find_range(instance->ospf, route->u.std.area_id, &node->p, &range))
			continue;
		watched = instance_watch(instance, &node->p);
		watched->is_component = true;
		watched->reached = instance->round;
		watched->area = route->u.std.area_id;
		watched->cost = route->cost;
		if (watched->lost_at)
			watched->returned_at = watched->advertised_at = now_msec();
		watched->lost_at = 0;
	}
}

static struct asker *find_asker(struct watched *watched, struct in_addr router)
{
	for (unsigned int i = 0; i < watched->asker_count; i++)
		if (IPV4_ADDR_SAME(&watched->askers[i].router, &router))
			return &watched->askers[i];
	return NULL;
}

static void remove_asker(struct watched *watched, struct asker *asker)
{
	*asker = watched->askers[--watched->asker_count];
}

static void read_summary(const struct instance *instance, struct watched *watched,
			 const struct ospf_lsa *lsa)
{
	struct asker *asker = find_asker(watched, lsa->data->adv_router);

	if (!summary_is_unreachable(lsa)) {
		if (asker)
			remove_asker(watched, asker);
		return;
	}
	if (!asker && watched->asker_count < MAX_ASKERS)
		asker = &watched->askers[watched->asker_count++];
	if (asker)
		*asker = (struct asker){lsa->data->adv_router, instance->round, now_msec()};
}

static void find_askers(struct instance *instance, struct ospf_area *area)
{
	struct route_node *node;
	struct ospf_lsa *lsa;

	FOR_EACH_SUMMARY (area, node, lsa) {
		struct prefix prefix = summary_prefix(lsa);
		struct route_node *known =
			IS_LSA_SELF(lsa) ? NULL : route_node_lookup(instance->prefixes, &prefix);
		struct watched *watched = known ? known->info : NULL;

		if (!known)
			continue;
		route_unlock_node(known);
		/* Outside the backbone, a router may only be passing an announcement on. */
		if (watched->reached == instance->round &&
		    (OSPF_IS_AREA_BACKBONE(area) || OSPF_IS_AREA_ID_BACKBONE(watched->area)))
			read_summary(instance, watched, lsa);
	}
}

/* Whether a period that began at "since" is still running. If so, an update is due by its end. */
static bool is_within(struct instance *instance, int64_t since, int64_t msec)
{
	if (!since || since + msec <= now_msec())
		return false;
	if (!instance->due_at || since + msec < instance->due_at)
		instance->due_at = since + msec;
	return true;
}

/*
 * Whether an asker draws traffic that it cannot deliver. An announcement expires, and we may miss
 * the advertisement of a return, so neither tells us when that ends. Our own SPF does: a router
 * that we reach inside the prefix's area reaches the prefix too.
 */
static bool needs_answer(const struct instance *instance, const struct watched *watched,
			 const struct asker *asker)
{
	const struct list *routes = routes_to_router(instance->ospf, asker->router);
	const struct ospf_route *route;
	struct listnode *item;

	if (!routes || asker->heard == instance->round)
		return routes;
	for (ALL_LIST_ELEMENTS_RO(routes, item, route))
		if (route->path_type == OSPF_PATH_INTRA_AREA &&
		    IPV4_ADDR_SAME(&route->u.std.area_id, &watched->area))
			return false;
	return true;
}

/* An asker that needs no answer is kept, as SPF may take a dead interval to find a partition. */
static void review_askers(struct instance *instance, struct watched *watched)
{
	bool is_asked = false;

	for (unsigned int i = watched->asker_count; i-- > 0;) {
		struct asker *asker = &watched->askers[i];

		if (watched->lost_at || !is_within(instance, asker->heard_at, MEMORY_MSEC))
			remove_asker(watched, asker);
		else
			is_asked = is_asked || needs_answer(instance, watched, asker);
	}
	if (!is_asked)
		watched->asked_at = 0;
	else if (!watched->asked_at)
		watched->asked_at = now_msec();
}

static struct census *census_of(struct instance *instance, const struct prefix *range)
{
	struct route_node *node = route_node_get(instance->ranges, range);

	if (node->info)
		route_unlock_node(node);
	else
		node->info = pic_alloc(sizeof(struct census));
	return node->info;
}

static int64_t lifetime_msec(void)
{
	return settings.lifetime_seconds * 1000LL;
}

static void count(struct instance *instance, const struct prefix *prefix, struct watched *watched)
{
	watched->is_listed = is_of_interest(prefix);
	/* A returned prefix's lifetime restarts while the backbone cannot hear of it, for an hour.
	 */
	if (watched->advertised_at && !instance->was_attached &&
	    is_within(instance, watched->returned_at, MEMORY_MSEC))
		watched->advertised_at = now_msec();
	else if (!is_within(instance, watched->advertised_at, lifetime_msec()))
		watched->advertised_at = 0;
	if (watched->reached != instance->round && !watched->lost_at) {
		watched->lost_at = now_msec();
		watched->advertised_at = 0;
	}
	review_askers(instance, watched);
	if (!find_range(instance->ospf, watched->area, prefix, &watched->range) ||
	    (watched->lost_at && !is_within(instance, watched->lost_at, MEMORY_MSEC)) ||
	    (watched->lost_at && !watched->is_listed)) {
		*watched = (struct watched){
			.heard = watched->heard, .status = watched->status, .told = watched->told};
		return;
	}
	if (!watched->is_listed)
		return;
	census_of(instance, &watched->range)->lost += watched->lost_at != 0;
	census_of(instance, &watched->range)->reachable += !watched->lost_at;
}

static bool set_modes(struct instance *instance)
{
	bool has_changed = false;

	for (struct route_node *node = route_top(instance->ranges); node; node = route_next(node)) {
		struct census *census = node->info;
		enum range_mode mode = RANGE_ANNOUNCE;

		if (!census)
			continue;
		if (census->lost >= settings.threshold)
			mode = census->reachable < settings.threshold ? RANGE_DETAIL
								      : RANGE_MAX_METRIC;
		if (mode != census->mode)
			zlog_notice("PIC: range %pFX has lost %u prefixes and has %u left: %s",
				    &node->p, census->lost, census->reachable,
				    mode == RANGE_ANNOUNCE ? "advertising it as usual"
				    : mode == RANGE_DETAIL ? "advertising those instead"
							   : "advertising it at maximum metric");
		has_changed |= mode != census->mode;
		if (census->lost + census->reachable)
			*census = (struct census){.mode = mode};
		else
			instance_unwatch(node);
	}
	return has_changed;
}

bool border_update(struct instance *instance)
{
	const struct ospf *ospf = instance->ospf;
	struct watched *watched;
	struct route_node *node;
	struct ospf_area *area;
	struct listnode *item;

	instance->due_at = 0;
	if (settings.announces) {
		find_reachable(instance);
		for (ALL_LIST_ELEMENTS_RO(ospf->areas, item, area))
			find_askers(instance, area);
	}
	FOR_EACH_WATCHED (instance, node, watched)
		if (watched->is_component)
			count(instance, &node->p, watched);
	instance->was_attached = IS_OSPF_ABR(ospf) && ospf->backbone && ospf->backbone->full_nbrs;
	return set_modes(instance);
}

enum range_mode border_mode(const struct instance *instance, const struct prefix *range)
{
	struct route_node *node = route_node_lookup(instance->ranges, range);

	if (!node)
		return RANGE_ANNOUNCE;
	route_unlock_node(node);
	return ((const struct census *)node->info)->mode;
}

bool border_wants(struct instance *instance, const struct watched *watched,
		  const struct ospf_area *area, uint32_t *metric)
{
	/* ospfd gives every summary in a stub-routed area one finite metric. */
	bool is_stub_routed = CHECK_FLAG(area->stub_router_state, OSPF_AREA_IS_STUB_ROUTED);
	enum range_mode mode;

	*metric = OSPF_LS_INFINITY;
	if (!settings.announces || !IS_OSPF_ABR(instance->ospf) || area->no_summary)
		return false;
	/* Announcements from the backbone are passed on to the other areas. */
	if (!watched->is_component)
		return watched->status == CHANNEL_UNREACHABLE && area != instance->ospf->backbone &&
		       !is_stub_routed;
	if (!watched->is_listed || IPV4_ADDR_SAME(&area->area_id, &watched->area))
		return false;
	mode = border_mode(instance, &watched->range);
	if (watched->lost_at)
		return mode == RANGE_ANNOUNCE && !is_stub_routed &&
		       is_within(instance, watched->lost_at, lifetime_msec());
	/* A route for the prefix itself shows receivers that it is back; an expiry does not. */
	*metric = is_stub_routed ? OSPF_STUB_MAX_METRIC_SUMMARY_COST : watched->cost;
	return mode == RANGE_DETAIL ||
	       is_within(instance, watched->advertised_at, lifetime_msec()) ||
	       (watched->asked_at && !is_within(instance, watched->asked_at, ANSWER_DELAY_MSEC));
}
