// SPDX-License-Identifier: GPL-2.0-or-later
#include "layout.h"

#include "drop_device.h"
#include "group.h"
#include "pic_fault.h"
#include "pic_flatten.h"

/* The position of a hop among the primaries, or their count. */
static unsigned int find_primary(const struct layout *layout, const struct hop *hop)
{
	unsigned int i = 0;

	while (i < layout->count && !hop_equal(&layout->primaries[i].hop, hop))
		i++;
	return i;
}

bool layout_uses(const struct layout *layout, const struct hop *hop)
{
	return find_primary(layout, hop) < layout->count;
}

const struct hop *layout_successor(const struct layout *layout, const struct member_key *member)
{
	const struct hop *found = NULL;

	for (const struct member_key *key = layout->primaries;
	     key < layout->primaries + layout->count; key++) {
		if (key->owner != member->owner || key->family != member->family ||
		    key->role != member->role)
			continue;
		if (found)
			return NULL;
		found = &key->hop;
	}
	return found;
}

bool layout_is_on_one_link(const struct layout *layout)
{
	for (unsigned int i = 1; i < layout->count; i++)
		if (layout->primaries[i].hop.adjacency.ifindex !=
		    layout->primaries[0].hop.adjacency.ifindex)
			return false;
	return true;
}

/*
 * Adds a pathlist's flattened paths as zebra would install them: each adjacency
 * once, with the weight of the path at the top, however many lead to it.
 */
static void add_primaries(struct layout *layout, const struct routing *routing,
			  const struct pic_flat *flat, uint8_t family)
{
	const struct pic_pathlist *pathlist = routing->pathlist;

	for (const struct pic_flat_path *path = flat->path; path < flat->path + flat->count;
	     path++) {
		uint32_t owner = pathlist->paths[path->path_index].nexthop->id;
		uint8_t gateway = path->adjacency.gateway.family;
		struct hop hop;
		unsigned int i;

		/* The kernel has no IPv4 gateways for IPv6 routes. */
		if (!hop_of_path(path, routing->outlabels, &hop) ||
		    (family == PIC_IPV6 && gateway == PIC_IPV4))
			continue;
		i = find_primary(layout, &hop);
		if (i == layout->count) {
			layout->primaries[i] = (struct member_key){
				.hop = hop, .family = gateway ? gateway : family};
			layout->weights[i] = pathlist->specs[path->path_index].weight;
			layout->count++;
		}
		layout->primaries[i].owner += pic_hash_bytes(&owner, sizeof(owner));
	}
}

/* Lays out the primaries that a pathlist would have in a view. */
static bool suppose(struct fib *fib, const struct routing *routing, const struct pic_view *view,
		    uint8_t family, struct layout *layout)
{
	struct pic_flat flat;

	layout->count = 0;
	layout->standby_count = 0;
	pic_flatten(fib->chain, routing->pathlist, 1, view, &flat);
	add_primaries(layout, routing, &flat, family);
	return layout->count;
}

static bool has_link_fault(const struct pic_nexthop *nexthop, const void *arg)
{
	return nexthop->faults & (1U << PIC_CAUSE_LINK);
}

/* The next hops that are down once the links of a layout's primaries are. */
static bool is_on_their_links(const struct pic_nexthop *nexthop, const void *arg)
{
	const struct layout *layout = arg;

	for (unsigned int i = 0; i < layout->count; i++)
		if (layout->primaries[i].hop.adjacency.ifindex == nexthop->key.ifindex)
			return true;
	return nexthop->faults;
}

/* The next hops that are down once those that a pathlist uses now are. */
static bool is_in_use(const struct pic_nexthop *nexthop, const void *arg)
{
	const struct pic_pathlist *pathlist = arg;

	for (unsigned int i = 0; i < pathlist->flat_count; i++)
		if (pathlist->paths[pathlist->flat[i].path_index].nexthop == nexthop)
			return true;
	return nexthop->faults;
}

/* With nothing better, a path that zebra still believes in is used as on stock. */
static bool own_paths(struct fib *fib, const struct routing *routing, uint8_t family,
		      struct layout *layout)
{
	const struct pic_view links_only = {has_link_fault, NULL};

	return suppose(fib, routing, NULL, family, layout) ||
	       suppose(fib, routing, &links_only, family, layout);
}

bool layout_has_path(struct fib *fib, const struct routing *routing, uint8_t family)
{
	struct layout layout;

	return own_paths(fib, routing, family, &layout);
}

static bool drop(struct fib *fib, uint8_t family, struct layout *layout)
{
	layout->primaries[0] = (struct member_key){.hop.adjacency.ifindex = drop_device_get(fib),
						   .family = family};
	layout->weights[0] = 1;
	layout->count = layout->primaries[0].hop.adjacency.ifindex ? 1 : 0;
	return layout->count;
}

/*
 * Where stock would send the group's traffic once the kernel had flushed its
 * routes: along the nearest covering route that still works, or nowhere. If we
 * cannot imitate that route there is no fallback, and the flush is let happen.
 */
static bool fallback(struct fib *fib, const struct fib_group *group, const struct pic_view *view,
		     struct layout *layout)
{
	struct pic_leaf *anchors[PIC_MAX_PREFIX_LEN + 1];
	const struct group_key *key = &group->key;
	uint8_t family = key->anchor.addr.family;
	unsigned int count = pic_leaf_covers(key->table, &key->anchor, anchors);

	layout->count = 0;
	layout->standby_count = 0;
	for (unsigned int i = key->cover.pathlist ? 0 : 1; i <= count; i++) {
		struct routing cover = i ? routing_of(anchors[i - 1]) : key->cover;

		if (pic_pathlist_has(cover.pathlist, PIC_OPAQUE))
			return false;
		if (suppose(fib, &cover, view, family, layout))
			return true;
		if (pic_pathlist_has(cover.pathlist, PIC_DISCARD))
			break;
	}
	return drop(fib, family, layout);
}

static void set_role(struct member_key *key, enum member_role role)
{
	key->role = role;
	if (role == MEMBER_FALLBACK)
		key->owner = 0;
}

/* Makes standbys of another layout's primaries, until there are so many in all. */
static void add_as(struct layout *layout, const struct layout *next, enum member_role role,
		   unsigned int limit)
{
	for (unsigned int i = 0; i < next->count && layout->standby_count < limit; i++) {
		if (layout_uses(layout, &next->primaries[i].hop))
			continue;
		layout->standbys[layout->standby_count] = next->primaries[i];
		set_role(&layout->standbys[layout->standby_count++], role);
	}
}

static void add_standbys(struct fib *fib, const struct fib_group *group, struct layout *layout)
{
	const struct routing *own = &group->key.own;
	const struct pic_view links_failed = {is_on_their_links, layout};
	const struct pic_view nexthops_failed = {is_in_use, own->pathlist};
	uint8_t family = group->key.anchor.addr.family;
	struct layout next, last;
	bool falls_back;

	if (suppose(fib, own, &links_failed, family, &next)) {
		add_as(layout, &next, MEMBER_STANDBY, BUCKETS_MAX_STANDBYS);
		return;
	}
	falls_back = group->key.falls_back && fallback(fib, group, &links_failed, &last);
	/* Useless on carrier loss, but ready if only the neighbour fails. */
	suppose(fib, own, &nexthops_failed, family, &next);
	add_as(layout, &next, MEMBER_STANDBY, BUCKETS_MAX_STANDBYS - falls_back);
	if (falls_back)
		add_as(layout, &last, MEMBER_FALLBACK, BUCKETS_MAX_STANDBYS);
	if (!falls_back || layout->standby_count < 2 || layout->standbys[0].role != MEMBER_STANDBY)
		return;
	/* Beside a backup, the fallback has to be deleted along with the last primary. */
	for (unsigned int i = 0; i < layout->count; i++)
		layout->standbys[1].owner += layout->primaries[i].owner;
}

static bool can_lose(const struct layout *layout, uint32_t owner)
{
	for (unsigned int i = 0; i < layout->count; i++)
		if (layout->primaries[i].owner != owner)
			return true;
	return layout->standby_count && layout->standbys[0].role == MEMBER_STANDBY;
}

bool layout_compute(struct fib *fib, const struct fib_group *group, struct layout *layout)
{
	if (own_paths(fib, &group->key.own, group->key.anchor.addr.family, layout)) {
		if (group_wants_standby(group))
			add_standbys(fib, group, layout);
		for (unsigned int i = 0; i < layout->count; i++)
			set_role(&layout->primaries[i], can_lose(layout, layout->primaries[i].owner)
								? MEMBER_PROTECTED
								: MEMBER_SOLE);
		return true;
	}

	/* Stock goes on using a dead route's last adjacencies, and they may deliver. */
	if (group_holds_own_path(group) || !group->key.falls_back ||
	    !fallback(fib, group, NULL, layout))
		return false;
	for (unsigned int i = 0; i < layout->count; i++)
		set_role(&layout->primaries[i], MEMBER_FALLBACK);
	return true;
}
