// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Carries a change in the chain to the kernel. A repair does only what stops the packet loss, by
 * the cheapest means. It deletes members, or else redirects them, and either write serves many
 * groups. Only then does it replace a group, for which the kernel waits for its readers and may
 * walk every route. The rest is left to maintenance.
 *
 * In compat mode the kernel announces every route of a group that is redirected or replaced, and
 * takes no other write meanwhile. Those long writes therefore come after all the short ones.
 */
#include <stdlib.h>

#include "audit.h"
#include "drop_device.h"
#include "group.h"
#include "lsp.h"
#include "pic_memory.h"
#include "route.h"

/* Whether the group would send traffic where its layout does not. */
static bool misroutes(const struct fib_group *group)
{
	for (unsigned int i = 0; i < group->count; i++)
		if (!group->slots[i].wanted && group_slot_is_active(group, &group->slots[i]))
			return true;
	return group->damaged;
}

static bool is_only_active_slot(const struct fib_group *group, const struct slot *slot)
{
	for (const struct slot *other = group->slots; other < group->slots + group->count; other++)
		if (group_slot_is_active(group, other) != (other == slot))
			return false;
	return true;
}

/* The primary of the layout that a slot's member could become, or NULL. */
static const struct member_key *find_successor(const struct fib_group *group,
					       const struct slot *slot, const struct layout *layout)
{
	enum member_role role = slot->member->key.role;

	if (role == MEMBER_SWITCHED || role == MEMBER_PLACEHOLDER)
		return layout->count == 1 && is_only_active_slot(group, slot) ? layout->primaries
									      : NULL;
	return slot->standby ? NULL : layout_successor(layout, &slot->member->key);
}

static void vote_to_redirect(const struct fib_group *group, struct slot *slot,
			     const struct layout *layout)
{
	const struct member_key *successor = find_successor(group, slot, layout);
	struct member *member = slot->member;

	if (!successor || successor->family != member->key.family ||
	    (member->redirects && !hop_equal(&successor->hop, &member->successor.hop)))
		return;
	member->successor = *successor;
	member->redirects++;
	slot->redirects = true;
}

/*
 * Casts a group's votes for deleting or redirecting its members. It votes to delete only if the
 * remaining members forward correctly, so a delete never makes a group worse.
 */
static void vote(struct fib *fib, struct fib_group *group)
{
	bool primary_stays = false, standby_stays = false, change;
	struct layout layout;

	change = layout_compute(fib, group, &layout);
	for (struct slot *slot = group->slots; slot < group->slots + group->count; slot++) {
		slot->wanted = !change || layout_uses(&layout, &slot->member->key.hop);
		primary_stays |= slot->wanted && !slot->standby;
		standby_stays |= slot->wanted && slot->standby;
	}
	for (struct slot *slot = group->slots; slot < group->slots + group->count; slot++) {
		if (!primary_stays && !standby_stays)
			vote_to_redirect(group, slot, &layout);
		else if (!slot->wanted && !(slot->standby && primary_stays))
			slot->member->unwanted++;
	}
}

/* Deletes those of a group's standbys, or of its primaries, that all their holders want gone. */
static void count_votes(struct fib *fib, const struct fib_group *group, bool standby)
{
	for (const struct slot *slot = group->slots; slot < group->slots + group->count; slot++) {
		if (slot->standby != standby)
			continue;
		if (slot->member->unwanted == slot->member->holders)
			object_delete(fib, &slot->member->object);
		slot->member->unwanted = 0;
	}
}

static void delete_unwanted(struct fib *fib, struct fib_group **groups, size_t count)
{
	/* Delete the standbys first, or they would get traffic for a moment. */
	for (size_t i = 0; i < count; i++)
		count_votes(fib, groups[i], true);
	for (size_t i = 0; i < count; i++)
		count_votes(fib, groups[i], false);
	fib_flush(fib);
	for (size_t i = 0; i < count; i++)
		group_prune(groups[i]);
}

/* Redirects those of a group's members for which all their holders want the same hop. */
static void redirect(struct fib *fib, struct fib_group *group)
{
	for (struct slot *slot = group->slots; slot < group->slots + group->count; slot++) {
		struct member *member = slot->member;

		if (member->redirects == member->holders)
			member_redirect(fib, member);
		member->redirects = 0;
		if (slot->redirects && hop_equal(&member->key.hop, &member->successor.hop))
			slot->wanted = group->moved = true;
		slot->redirects = false;
	}
}

/* Whether the group's routes count as repaired. The repair table only repeats other routes. */
static bool delivers(const struct fib_group *group)
{
	for (const struct slot *slot = group->slots; slot < group->slots + group->count; slot++)
		if (group_slot_is_active(group, slot) && !drop_device_is(&slot->member->key.hop))
			return !fib_group_is_for_repair(group);
	return false;
}

static int most_routes_first(const void *a, const void *b)
{
	size_t left = (*(struct fib_group *const *)a)->routes,
	       right = (*(struct fib_group *const *)b)->routes;

	return (left < right) - (left > right);
}

static bool is_ipv6(const struct fib_group *group)
{
	return group->key.anchor.addr.family == PIC_IPV6;
}

/* One group is enough, since the kernel then checks all its cached routes. */
static void expire_cached_routes(struct fib *fib, struct fib_group **groups, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (is_ipv6(groups[i]) && groups[i]->moved && groups[i]->object.id) {
			routes_expire_cached(fib, groups[i]->object.id);
			return;
		}
	}
}

static void replace(struct fib *fib, struct fib_group *group)
{
	if (!group->object.id || !group->routes || !misroutes(group))
		return;
	group_update(fib, group);
	group->moved = true;
}

static void bring_in_new_paths(struct fib *fib, struct fib_group **groups, size_t count)
{
	qsort(groups, count, sizeof(struct fib_group *), most_routes_first);
	/* The IPv4 table is the larger, and the kernel walks all of it for each announcement. */
	for (size_t i = 0; fib->is_in_compat_mode && i < count; i++)
		if (is_ipv6(groups[i]))
			replace(fib, groups[i]);
	for (size_t i = 0; i < count; i++)
		redirect(fib, groups[i]);
	expire_cached_routes(fib, groups, count);
	for (size_t i = 0; i < count; i++)
		if (!fib->is_in_compat_mode || !is_ipv6(groups[i]))
			replace(fib, groups[i]);
	/* Delete groups last, since the kernel walks its whole table for each. */
	for (size_t i = 0; i < count; i++)
		group_delete_if_pathless(fib, groups[i]);
}

/* Leaves the groups that deleting members has not mended to the next repair. */
static void put_off(struct fib *fib, struct fib_group **groups, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		struct fib_group *group = groups[i];

		for (struct slot *slot = group->slots; slot < group->slots + group->count; slot++) {
			slot->member->redirects = 0;
			slot->redirects = false;
		}
		if (misroutes(group) || !group_holds_own_path(group))
			group_mark_dirty(fib, group);
	}
}

void fib_put_off_long_writes(struct fib *fib, bool put_off)
{
	fib->puts_off_long_writes = put_off && fib->is_in_compat_mode;
}

/* Returns the number of routes whose traffic has moved to another path. */
static size_t repair_dirty_groups(struct fib *fib)
{
	struct fib_group **groups, *group;
	size_t count = 0, routes = 0;

	SLIST_FOREACH (group, &fib->dirty_groups, dirty_entry)
		count++;
	if (!count)
		return 0;
	groups = pic_alloc(count * sizeof(struct fib_group *));
	count = 0;
	SLIST_FOREACH (group, &fib->dirty_groups, dirty_entry) {
		group->is_dirty = false;
		groups[count++] = group;
	}
	SLIST_INIT(&fib->dirty_groups);

	for (size_t i = 0; i < count; i++)
		vote(fib, groups[i]);
	delete_unwanted(fib, groups, count);
	expire_cached_routes(fib, groups, count);
	if (fib->is_in_compat_mode)
		routes += lsps_repair(fib);
	if (fib->puts_off_long_writes)
		put_off(fib, groups, count);
	else
		bring_in_new_paths(fib, groups, count);
	for (size_t i = 0; i < count; i++) {
		group = groups[i];
		if (group->is_dirty && fib->puts_off_long_writes && misroutes(group))
			continue;
		routes += group->moved && delivers(group) ? group->routes : 0;
		group->moved = false;
	}
	pic_free(groups);
	return routes;
}

void fib_pathlist_reached(struct pic_plane *plane, struct pic_pathlist *pathlist)
{
	if (!pathlist->is_changed)
		return;
	for (struct fib_group *group = pathlist->data[PIC_FLAT]; group; group = group->sibling)
		group_mark_dirty(fib_of(plane), group);
	lsps_mark_dirty(fib_of(plane), pathlist);
}

struct pic_repair fib_repair(struct pic_plane *plane)
{
	struct fib *fib = fib_of(plane);
	struct fib_stats *stats = &fib->stats;
	uint64_t writes = stats->nexthop_writes + stats->route_writes, start = clock_usec();
	struct pic_repair repair = {0};

	if (fib->audit_due)
		audit_nexthops(fib);
	if (SLIST_EMPTY(&fib->dirty_groups) && TAILQ_EMPTY(&fib->chain->changed))
		return repair;
	repair.routes = repair_dirty_groups(fib);
	repair.routes += lsps_repair(fib);
	repair.writes = stats->nexthop_writes + stats->route_writes - writes;
	repair.usec = clock_usec() - start;
	fib->maintenance_due = true;
	stats->repairs += repair.routes != 0;
	stats->repair_writes += repair.routes ? repair.writes : 0;
	return repair;
}
