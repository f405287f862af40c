// SPDX-License-Identifier: GPL-2.0-or-later
#include "backup.h"

#include "pic_memory.h"
#include "rewrite.h"
#include "sweep.h"

/* Offers that wait for their routes. More than a table cannot be in flight. */
#define MAX_WAITING 4000000

struct offer_key {
	uint32_t primaries;
	struct channel_nexthop nexthops[CHANNEL_MAX_BACKUPS];
};

struct offer {
	struct pic_hash_node node;
	size_t references;
	unsigned int count;
	struct offer_key key;
};

static struct pic_hash offers;
static size_t holders;
/* Never 0, which marks a route that has had no word from bgpd. */
static uint8_t generation = 1;
static bool is_syncing;

static struct offer *offer_get(const struct channel_record *record)
{
	struct offer_key key = {.primaries = record->primaries};
	size_t size =
		offsetof(struct offer_key, nexthops) + record->count * sizeof(key.nexthops[0]);
	struct pic_hash_node *node;
	struct offer *offer;

	memcpy(key.nexthops, record->nexthops, record->count * sizeof(key.nexthops[0]));
	node = pic_hash_find(&offers, &key, size);
	if (node) {
		offer = PIC_CONTAINER(node, struct offer, node);
	} else {
		offer = pic_alloc(sizeof(*offer));
		offer->key = key;
		offer->count = record->count;
		pic_hash_insert(&offers, &offer->node, &offer->key, size);
	}
	offer->references++;
	holders++;
	return offer;
}

void backups_release(struct route *route)
{
	holders -= route->offer != NULL;
	if (route->offer && --route->offer->references == 0) {
		pic_hash_remove(&offers, &route->offer->node);
		pic_free(route->offer);
	}
	route->offer = NULL;
}

static void add_offered(struct place place, const struct offer *offer, struct paths *paths)
{
	for (unsigned int i = 0; offer && i < offer->count; i++) {
		const struct channel_nexthop *nexthop = &offer->key.nexthops[i];
		struct pic_path_spec spec = {
			.nexthop.table = place.domain->main_table->id,
			.nexthop.ifindex = nexthop->ifindex,
			.nexthop.addr = nexthop->addr,
			.nexthop.kind = nexthop->ifindex ? PIC_ATTACHED : PIC_RECURSIVE,
			.nexthop.source = RTPROT_BGP,
			.weight = 1,
			.backup = true,
		};

		/* The kernel has no IPv4 gateways for IPv6 routes. */
		if (place.leaf->node.prefix.addr.family == PIC_IPV4 ||
		    nexthop->addr.family == PIC_IPV6)
			paths_add(paths, &spec);
	}
}

static void add_present(const struct pic_pathlist *pathlist, bool backup, struct paths *paths)
{
	for (unsigned int i = 0; i < pathlist->count; i++)
		if (pathlist->specs[i].backup == backup)
			paths_add(paths, &pathlist->specs[i]);
}

static bool has_bgp_route(const struct route *route)
{
	return route->reason != REASON_NO_ROUTE && route->type == ZEBRA_ROUTE_BGP;
}

void backups_add(struct place place, uint32_t primaries, struct paths *paths)
{
	const struct route *route = route_of(place.leaf);

	if (route->offer && route->offer->key.primaries == primaries)
		add_offered(place, route->offer, paths);
	/* bgpd is ahead of this update. Its traffic may be on the backups by now. */
	else if (has_bgp_route(route) && route->primaries == primaries)
		add_present(place.leaf->pathlist, true, paths);
}

/* Gives a route the backups of its offer, or none. */
static void apply(struct place place)
{
	const struct pic_pathlist *before = place.leaf->pathlist;
	struct paths paths;
	unsigned int primaries;

	if (pic_pathlist_has(before, PIC_OPAQUE) ||
	    route_of(place.leaf)->reason == REASON_BLACKHOLE)
		return;
	paths.count = 0;
	add_present(before, false, &paths);
	primaries = paths.count;
	add_offered(place, route_of(place.leaf)->offer, &paths);
	if (!route_set_paths(place, &paths)) {
		paths.count = primaries;
		if (!route_set_paths(place, &paths))
			sweep_resend(place);
	}
	if (place.leaf->pathlist != before)
		rewrite_route(place, true);
}

void backups_offer(struct domain *domain, const struct channel_record *record)
{
	struct place place = {domain, domain->main_table,
			      pic_leaf_find(domain->main_table, &record->prefix)};
	struct offer *offer;
	struct route *route;

	if (!place.leaf && (!record->count || holders > domain->chain->leaf_count + MAX_WAITING))
		return;
	if (!place.leaf)
		place.leaf = pic_leaf_get(domain->chain, place.table, &record->prefix);
	route = route_of(place.leaf);
	offer = record->count ? offer_get(record) : NULL;
	backups_release(route);
	route->offer = offer;
	route->offer_generation = generation;

	if (has_bgp_route(route) &&
	    (record->primaries == route->primaries || record->primaries == CHANNEL_ANY_PRIMARIES))
		apply(place);
	route_release(place);
}

void backups_begin_sync(void)
{
	generation = generation % UINT8_MAX + 1;
	is_syncing = true;
}

void backups_end_sync(void)
{
	struct domain *domain;

	is_syncing = false;
	FOR_EACH_DOMAIN (domain)
		sweep_all(domain);
}

void backups_expire(struct place place)
{
	struct route *route = route_of(place.leaf);

	if (is_syncing || !route->offer_generation || route->offer_generation == generation)
		return;
	route->offer_generation = 0;
	backups_release(route);
	if (has_bgp_route(route))
		apply(place);
}
