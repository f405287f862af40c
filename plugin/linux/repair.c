// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * From a change in the chain to the kernel. A repair does only what stops the
 * loss, by the cheapest means. It deletes members, or else redirects them, and
 * either write serves many groups. Only then does it replace a group, for which
 * the kernel waits for its readers and may walk every route. The rest is maintenance.
 */
#include <stdlib.h>

#include "audit.h"
#include "group.h"
#include "lsp.h"
#include "pic_memory.h"

/* Whether it would send traffic where its layout does not. */
static bool misroutes(const struct fib_group *group)
{
	for (unsigned int i = 0; i < group->count; i++)
		if (!group->slots[i].wanted && group_slot_is_active(group, &group->slots[i]))
			return true;
	return group->damaged;
}

/* IPv4 only: redirecting a member would not end the IPv6 routes that sockets have cached. */
static void vote_to_redirect(struct slot *slot, const struct layout *layout)
{
	struct member *member = slot->member;
	const struct hop *hop = layout_successor(layout, &member->key);

	if (!hop || slot->standby || member->key.family != PIC_IPV4 ||
	    (member->redirects && !hop_equal(hop, &member->new_hop)))
		return;
	member->new_hop = *hop;
	member->redirects++;
	slot->redirects = true;
}

/*
 * Counts the group's votes for deleting members. It casts them only if what
 * remains forwards rightly, so a delete never makes a group worse.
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
			vote_to_redirect(slot, &layout);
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
	/* Standbys first, or they would get traffic for a moment. */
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
			member_redirect(fib, member, &member->new_hop);
		member->redirects = 0;
		if (slot->redirects && hop_equal(&member->key.hop, &member->new_hop))
			slot->wanted = group->moved = true;
		slot->redirects = false;
	}
}

static int most_routes_first(const void *a, const void *b)
{
	size_t left = (*(struct fib_group *const *)a)->routes,
	       right = (*(struct fib_group *const *)b)->routes;

	return (left < right) - (left > right);
}

/* Returns the number of routes whose traffic has moved to another path of their own. */
static size_t repair_suspects(struct fib *fib)
{
	struct fib_group **groups, *group;
	size_t count = 0, routes = 0;

	SLIST_FOREACH (group, &fib->suspects, suspect_entry)
		count++;
	if (!count)
		return 0;
	groups = pic_alloc(count * sizeof(struct fib_group *));
	count = 0;
	SLIST_FOREACH (group, &fib->suspects, suspect_entry) {
		group->is_suspect = false;
		groups[count++] = group;
	}
	SLIST_INIT(&fib->suspects);

	for (size_t i = 0; i < count; i++)
		vote(fib, groups[i]);
	delete_unwanted(fib, groups, count);
	qsort(groups, count, sizeof(struct fib_group *), most_routes_first);
	for (size_t i = 0; i < count; i++)
		redirect(fib, groups[i]);
	for (size_t i = 0; i < count; i++) {
		group = groups[i];
		if (group->object.id && group->routes && misroutes(group)) {
			group_update(fib, group);
			group->moved = true;
		}
		routes += group->moved && group_holds_own_path(group) ? group->routes : 0;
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
		group_suspect(fib_of(plane), group);
	lsps_suspect(fib_of(plane), pathlist);
}

struct pic_repair fib_repair(struct pic_plane *plane)
{
	struct fib *fib = fib_of(plane);
	struct fib_stats *stats = &fib->stats;
	uint64_t writes = stats->nexthop_writes + stats->route_writes, start = clock_usec();
	struct pic_repair repair = {0};

	if (fib->audit_due)
		audit_nexthops(fib);
	if (SLIST_EMPTY(&fib->suspects) && TAILQ_EMPTY(&fib->chain->changed))
		return repair;
	repair.routes = repair_suspects(fib);
	repair.routes += lsps_repair(fib);
	repair.writes = stats->nexthop_writes + stats->route_writes - writes;
	repair.usec = clock_usec() - start;
	fib->maintenance_due = true;
	stats->repairs += repair.routes != 0;
	stats->repair_writes += repair.routes ? repair.writes : 0;
	return repair;
}
