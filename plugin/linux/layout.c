// SPDX-License-Identifier: GPL-2.0-or-later
#include "layout.h"

#include "drop_device.h"
#include "fallback.h"
#include "group.h"
#include "neighbour.h"
#include "pic_fault.h"
#include "pic_flatten.h"
#include "withhold.h"

/* Returns the position of a hop among the primaries, or their count if it is not among them. */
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

const struct member_key *layout_successor(const struct layout *layout,
					  const struct member_key *member)
{
	const struct member_key *found = NULL;

	for (const struct member_key *key = layout->primaries;
	     key < layout->primaries + layout->count; key++) {
		if (key->owner != member->owner || key->family != member->family ||
		    key->role != member->role)
			continue;
		if (found)
			return NULL;
		found = key;
	}
	return found;
}

bool layout_uses_link(const struct layout *layout, uint32_t ifindex)
{
	for (unsigned int i = 0; i < layout->count; i++)
		if (layout->primaries[i].hop.adjacency.ifindex == ifindex)
			return true;
	return false;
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

		if (!hop_of_path(path, routing->outlabels, &hop) || !hop_adapt(&hop, family))
			continue;
		i = find_primary(layout, &hop);
		if (i == layout->count) {
			layout->primaries[i] = (struct member_key){
				.hop = hop, .family = gateway == PIC_IPV6 ? gateway : family};
			layout->weights[i] = pathlist->specs[path->path_index].weight;
			layout->count++;
		}
		layout->primaries[i].owner += pic_hash_bytes(&owner, sizeof(owner));
	}
}

static void clear(struct layout *layout)
{
	layout->count = layout->standby_count = 0;
	layout->is_covered = layout->needs_resilient_group = false;
}

/* Lays out the primaries that a pathlist would have in a view. */
static bool suppose(struct fib *fib, const struct routing *routing, const struct pic_view *view,
		    uint8_t family, struct layout *layout)
{
	struct pic_flat flat;

	clear(layout);
	pic_flatten(fib->chain, routing->pathlist, 1, view, &flat);
	add_primaries(layout, routing, &flat, family);
	return layout->count;
}

static uint32_t only_link_faults(const struct pic_nexthop *nexthop, const void *arg)
{
	return nexthop->faults & PIC_CAUSE_BIT(LINK);
}

/* A view in which a next hop whose link has returned may deliver. */
static uint32_t without_holds(const struct pic_nexthop *nexthop, const void *arg)
{
	return nexthop->faults & ~PIC_CAUSE_BIT(HOLD);
}

/* A view in which the links of a layout's primaries have failed too. */
static uint32_t with_links_down(const struct pic_nexthop *nexthop, const void *arg)
{
	return nexthop->faults |
	       (layout_uses_link(arg, nexthop->key.ifindex) ? PIC_CAUSE_BIT(LINK) : 0);
}

/* A view in which the next hops that a pathlist uses now have failed too. */
static uint32_t with_sessions_down(const struct pic_nexthop *nexthop, const void *arg)
{
	const struct pic_pathlist *pathlist = arg;

	for (unsigned int i = 0; i < pathlist->flat_count; i++)
		if (pathlist->paths[pathlist->flat[i].path_index].nexthop == nexthop)
			return nexthop->faults | PIC_CAUSE_BIT(SESSION);
	return nexthop->faults;
}

/* If no path is usable, use those whose links are up, as stock zebra still would. */
static bool own_paths(struct fib *fib, const struct routing *routing, uint8_t family,
		      struct layout *layout)
{
	const struct pic_view links_only = {.faults_of = only_link_faults,
					    .ignores_underlay = true};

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
	layout->primaries[0] = (struct member_key){.family = family};
	layout->weights[0] = 1;
	layout->count = drop_device_get(fib, family, &layout->primaries[0].hop);
	return layout->count;
}

/*
 * Lays out where a stock router would send the group's traffic once the kernel had flushed its
 * routes: along the nearest covering route that still works, or nowhere. Returns false if we
 * cannot imitate that route, and the routes are then allowed to be flushed.
 */
static bool fallback(struct fib *fib, const struct fib_group *group, const struct pic_view *view,
		     struct layout *layout)
{
	uint8_t family = group->key.anchor.addr.family;
	struct fallbacks found;

	clear(layout);
	fallbacks_find(fib, &group->key, &found);
	for (const struct routing *covering = found.routing; covering < found.routing + found.count;
	     covering++) {
		if (pic_pathlist_has(covering->pathlist, PIC_OPAQUE))
			return false;
		if (suppose(fib, covering, view, family, layout))
			return true;
		if (pic_pathlist_has(covering->pathlist, PIC_DISCARD))
			return drop(fib, family, layout);
	}
	return found.is_complete && drop(fib, family, layout);
}

/* Lays out the covering route that serves as the group's backup in a view. */
static bool cover(struct fib *fib, const struct fib_group *group, const struct pic_view *view,
		  struct layout *layout)
{
	struct pic_flat flat;
	struct routing covering = fallback_as_backup(fib, &group->key, view, &flat);

	clear(layout);
	if (covering.pathlist)
		add_primaries(layout, &covering, &flat, group->key.anchor.addr.family);
	return layout->count;
}

static void set_role(struct member_key *key, enum member_role role)
{
	key->role = role;
	if (role == MEMBER_FALLBACK)
		key->owner = 0;
}

static bool stands_by(const struct layout *layout, const struct hop *hop)
{
	for (unsigned int i = 0; i < layout->standby_count; i++)
		if (hop_equal(&layout->standbys[i].hop, hop))
			return true;
	return false;
}

/* Adds another layout's primaries as standbys, until there are "limit" standbys in all. */
static void add_as(struct layout *layout, const struct layout *next, enum member_role role,
		   unsigned int limit)
{
	for (unsigned int i = 0; i < next->count && layout->standby_count < limit; i++) {
		if (layout_uses(layout, &next->primaries[i].hop) ||
		    stands_by(layout, &next->primaries[i].hop))
			continue;
		layout->standbys[layout->standby_count] = next->primaries[i];
		set_role(&layout->standbys[layout->standby_count++], role);
	}
}

static void add_standbys(struct fib *fib, const struct fib_group *group, struct layout *layout)
{
	const struct routing *own = &group->key.own;
	const struct pic_view links_failed = {.faults_of = with_links_down, .arg = layout};
	const struct pic_view nexthops_failed = {.faults_of = with_sessions_down,
						 .arg = own->pathlist};
	uint8_t family = group->key.anchor.addr.family;
	struct layout next, last;
	unsigned int backups;
	bool falls_back;

	if (suppose(fib, own, &links_failed, family, &next)) {
		add_as(layout, &next, MEMBER_STANDBY, ARRANGE_MAX_STANDBYS);
		return;
	}
	falls_back = group->key.falls_back && fallback(fib, group, &links_failed, &last);
	/* A backup on the same link helps only if the neighbour fails and the link does not. */
	if (suppose(fib, own, &nexthops_failed, family, &next)) {
		add_as(layout, &next, MEMBER_STANDBY, ARRANGE_MAX_STANDBYS - falls_back);
	} else if (cover(fib, group, &nexthops_failed, &next)) {
		add_as(layout, &next, MEMBER_FALLBACK, ARRANGE_MAX_STANDBYS - falls_back);
		layout->is_covered = layout->standby_count;
	}
	backups = layout->standby_count;
	if (falls_back)
		add_as(layout, &last, MEMBER_FALLBACK, ARRANGE_MAX_STANDBYS);
	if (!backups || layout->standby_count == backups)
		return;
	/*
	 * Beside a backup, the fallback is keyed on the primaries too, since it has to be deleted
	 * along with the last of them.
	 */
	for (unsigned int i = 0; i < layout->count; i++)
		layout->standbys[1].owner += layout->primaries[i].owner;
}

static bool can_lose(const struct layout *layout, uint32_t owner)
{
	for (unsigned int i = 0; i < layout->count; i++)
		if (layout->primaries[i].owner != owner)
			return true;
	if (!layout->standby_count)
		return false;
	return layout->standbys[0].role == MEMBER_STANDBY ||
	       (layout->is_covered && !drop_device_is(&layout->standbys[0].hop));
}

static void give_roles(struct layout *layout, uint32_t withheld_backup)
{
	for (unsigned int i = 0; i < layout->count; i++)
		layout->primaries[i].role = can_lose(layout, layout->primaries[i].owner)
						    ? MEMBER_PROTECTED
						    : MEMBER_SOLE;
	/* Groups share a switched member only if they would redirect it to the same backup. */
	for (unsigned int i = 0; withheld_backup && i < layout->count; i++) {
		if (layout->primaries[i].role != MEMBER_SOLE)
			continue;
		layout->primaries[i].role = MEMBER_SWITCHED;
		layout->primaries[i].owner += withheld_backup;
	}
}

static void complete(struct fib *fib, const struct fib_group *group, struct layout *layout)
{
	const struct pic_pathlist *pathlist = group->key.own.pathlist;
	unsigned int reluctance;

	if (group_wants_standby(group))
		add_standbys(fib, group, layout);
	for (unsigned int i = 0; i < layout->standby_count; i++)
		neighbour_watch(fib, &layout->standbys[i].hop.adjacency);
	give_roles(layout, withhold_standbys(fib, group, layout));
	/* Groups that give their primaries up for different causes must not share them. */
	reluctance =
		layout->is_covered ||
		pic_pathlist_has_backup_with(pathlist, PIC_PATH_MAY_LOOP | PIC_PATH_UNANNOUNCED);
	reluctance += pic_pathlist_has_backup_with(pathlist, PIC_PATH_NEEDS_LINK_DOWN);
	for (unsigned int i = 0; i < layout->count; i++)
		if (layout->primaries[i].role != MEMBER_SOLE)
			layout->primaries[i].owner += reluctance;
}

/* Lays out a covering route, if the group has no path of its own that might deliver. */
static bool fall_back(struct fib *fib, const struct fib_group *group, struct layout *layout)
{
	const struct routing *own = &group->key.own;
	const struct pic_view dead = {.faults_of = without_holds};
	uint8_t family = group->key.anchor.addr.family;

	if (!group->key.falls_back || suppose(fib, own, &dead, family, layout))
		return false;
	if (cover(fib, group, NULL, layout))
		return true;
	/* A stock router goes on using a dead route's last adjacencies, which may still deliver. */
	return !own_paths(fib, own, family, layout) && !group_holds_own_path(group) &&
	       fallback(fib, group, NULL, layout);
}

bool layout_compute(struct fib *fib, const struct fib_group *group, struct layout *layout)
{
	if (fall_back(fib, group, layout)) {
		for (unsigned int i = 0; i < layout->count; i++)
			set_role(&layout->primaries[i], MEMBER_FALLBACK);
		return true;
	}
	if (!own_paths(fib, &group->key.own, group->key.anchor.addr.family, layout))
		return false;
	complete(fib, group, layout);
	return true;
}
