// SPDX-License-Identifier: GPL-2.0-or-later
#include "backup.h"

#include "linger.h"
#include "pic_lookahead.h"
#include "pic_memory.h"
#include "rewrite.h"
#include "sweep.h"

/* Offers that wait for their routes. More than a table cannot be in flight. */
#define MAX_WAITING 4000000

struct offer {
	struct pic_hash_node node;
	size_t references;
	unsigned int count;
	/* These are its key. */
	uint32_t primaries;
	struct channel_path paths[];
};

static struct pic_hash offers;
static size_t holders;
/* Never 0, which marks a route that has had no word from bgpd. */
static uint8_t generation = 1;
static bool is_syncing;

/* The offers whose leaves are being fetched. */
static struct {
	const struct mirrored_vrf *vrf;
	struct channel_record record;
} queue[PIC_LOOKAHEAD_WIDTH];
static unsigned int queued;
static struct pic_lookahead lookahead;

static struct offer *offer_get(const struct channel_record *record)
{
	size_t size = sizeof(record->primaries) + record->count * sizeof(record->paths[0]);
	const char *key = (const char *)record + offsetof(struct channel_record, primaries);
	struct pic_hash_node *node = pic_hash_find(&offers, key, size);
	struct offer *offer;

	if (node) {
		offer = PIC_CONTAINER(node, struct offer, node);
	} else {
		offer = pic_alloc(sizeof(*offer) + size);
		offer->count = record->count;
		offer->primaries = record->primaries;
		memcpy(offer->paths, record->paths, size - sizeof(record->primaries));
		pic_hash_insert(&offers, &offer->node, &offer->primaries, size);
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

static void add_offered_path(struct place place, const struct channel_path *offered,
			     struct paths *paths)
{
	const struct mirrored_vrf *vrf = vrfs_find(offered->vrf);
	const struct channel_nexthop *nexthop = &offered->nexthop;
	struct path path = {.spec = {
				    .nexthop.ifindex = nexthop->ifindex,
				    .nexthop.addr = nexthop->addr,
				    .nexthop.kind = nexthop->ifindex ? PIC_ATTACHED : PIC_RECURSIVE,
				    .nexthop.source = RTPROT_BGP,
				    .weight = 1,
				    .backup = offered->is_second ? 2 : 1,
			    }};

	/* The kernel has no IPv4 gateways for IPv6 routes. */
	if (!vrf || vrf->domain != place.domain ||
	    (place.leaf->node.prefix.addr.family == PIC_IPV6 && nexthop->addr.family == PIC_IPV4))
		return;
	path.spec.nexthop.table = vrf->table->id;
	if (memcmp(offered->sid, &in6addr_any, sizeof(offered->sid)) != 0)
		path_set_sid(&path, offered->sid);
	else if (offered->label != CHANNEL_NO_LABEL)
		path_push_label(&path, offered->label);
	paths_add(paths, &path);
}

static void add_offered(struct place place, const struct offer *offer, struct paths *paths)
{
	for (unsigned int i = 0; offer && i < offer->count; i++)
		add_offered_path(place, &offer->paths[i], paths);
}

static bool has_bgp_route(const struct route *route)
{
	return route->reason != REASON_NO_ROUTE && route->type == ZEBRA_ROUTE_BGP;
}

void backups_add(struct place place, uint32_t primaries, struct paths *paths)
{
	const struct route *route = route_of(place.leaf);

	if (route->offer && route->offer->primaries == primaries) {
		add_offered(place, route->offer, paths);
		return;
	}
	/* bgpd is ahead of this update, whose primaries may have failed by now. */
	if (has_bgp_route(route) &&
	    (route->primaries == primaries ||
	     (route->offer && pic_pathlist_is_on_backup(place.leaf->pathlist))))
		paths_add_from(paths, place.leaf, true);
}

/* Gives a route the backups of its offer, or none. */
static void apply(struct place place)
{
	struct paths paths;
	unsigned int primaries;

	if (pic_pathlist_has(place.leaf->pathlist, PIC_OPAQUE) ||
	    route_of(place.leaf)->reason == REASON_BLACKHOLE)
		return;
	paths.count = 0;
	paths_add_from(&paths, place.leaf, false);
	primaries = paths.count;
	add_offered(place, route_of(place.leaf)->offer, &paths);
	if (!route_set_paths(place, &paths)) {
		paths.count = primaries;
		if (!route_set_paths(place, &paths))
			sweep_resend(place);
	}
	if (!fib_route_follows(&route_of(place.leaf)->fib, place.leaf))
		rewrite_route(place, true);
}

static void take_offer(const struct mirrored_vrf *vrf, const struct channel_record *record)
{
	struct domain *domain = vrf->domain;
	struct place place = {domain, vrf->table, pic_leaf_find(vrf->table, &record->prefix)};
	struct offer *offer;
	struct route *route;

	if (!place.leaf && (!record->count || holders > domain->chain->leaf_count + MAX_WAITING))
		return;
	if (!place.leaf)
		place.leaf = pic_leaf_get(domain->chain, place.table, &record->prefix);
	route = route_of(place.leaf);
	offer = record->count || record->primaries > CHANNEL_NO_PRIMARIES ? offer_get(record)
									  : NULL;
	backups_release(route);
	route->offer = offer;
	route->offer_generation = generation;
	if (linger_review(place))
		return;

	if (has_bgp_route(route) &&
	    (record->primaries == route->primaries || record->primaries == CHANNEL_ANY_PRIMARIES))
		apply(place);
	route_release(place);
}

static void take_queued(void)
{
	pic_lookahead_run(&lookahead);
	for (unsigned int i = 0; i < queued; i++)
		take_offer(queue[i].vrf, &queue[i].record);
	queued = 0;
}

void backups_offer(const struct mirrored_vrf *vrf, const struct channel_record *record)
{
	queue[queued].vrf = vrf;
	memcpy(&queue[queued].record, record, channel_record_size(record));
	pic_lookahead_add(&lookahead, vrf->table, &record->prefix);
	if (++queued == PIC_COUNT(queue))
		take_queued();
}

void backups_flush(void)
{
	take_queued();
	rewrite_flush();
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
