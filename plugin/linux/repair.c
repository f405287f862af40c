// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * From a change in the chain to the kernel. A repair does only what stops the
 * loss, and by deleting members where it can: that takes the kernel constant
 * time, whereas a replace may walk every route. The rest is maintenance.
 */
#include <stdlib.h>

#include "group.h"
#include "pic_memory.h"

/* Whether it would send traffic where its layout does not. */
static bool misroutes(const struct group *group)
{
	for (unsigned int i = 0; i < group->count; i++)
		if (!group->slots[i].wanted && group_slot_is_active(group, &group->slots[i]))
			return true;
	return group->damaged;
}

/*
 * Counts the group's votes for deleting members. It casts them only if what
 * remains forwards rightly, so a delete never makes a group worse.
 */
static void vote(struct fib *fib, struct group *group)
{
	bool primary_stays = false, standby_stays = false, change;
	struct layout layout;

	change = layout_compute(fib, group, &layout);
	for (struct slot *slot = group->slots; slot < group->slots + group->count; slot++) {
		slot->wanted = !change || layout_uses(&layout, &slot->member->key.adjacency);
		primary_stays |= slot->wanted && !slot->standby;
		standby_stays |= slot->wanted && slot->standby;
	}
	if (!primary_stays && !standby_stays)
		return;
	for (struct slot *slot = group->slots; slot < group->slots + group->count; slot++)
		if (!slot->wanted && !(slot->standby && primary_stays))
			slot->member->unwanted++;
}

static void delete_unwanted(struct fib *fib, struct group **groups, size_t count)
{
	for (size_t i = 0; i < count; i++)
		vote(fib, groups[i]);
	for (size_t i = 0; i < count; i++) {
		for (unsigned int at = 0; at < groups[i]->count; at++) {
			struct member *member = groups[i]->slots[at].member;

			if (member->unwanted == member->holders)
				object_delete(fib, &member->object);
			member->unwanted = 0;
		}
	}
	fib_flush(fib);
	for (size_t i = 0; i < count; i++)
		group_prune(groups[i]);
}

static int most_routes_first(const void *a, const void *b)
{
	size_t left = (*(struct group *const *)a)->routes,
	       right = (*(struct group *const *)b)->routes;

	return (left < right) - (left > right);
}

static void repair_suspects(struct fib *fib)
{
	struct group **groups, *group;
	size_t count = 0;

	SLIST_FOREACH (group, &fib->suspects, suspect_entry)
		count++;
	groups = pic_alloc(count * sizeof(struct group *));
	count = 0;
	SLIST_FOREACH (group, &fib->suspects, suspect_entry) {
		group->is_suspect = false;
		groups[count++] = group;
	}
	SLIST_INIT(&fib->suspects);

	delete_unwanted(fib, groups, count);
	qsort(groups, count, sizeof(struct group *), most_routes_first);
	for (size_t i = 0; i < count; i++)
		if (groups[i]->object.id && misroutes(groups[i]))
			group_update(fib, groups[i]);
	pic_free(groups);
}

void fib_repair(struct fib *fib)
{
	struct fib_stats *stats = &fib->stats;
	uint64_t writes = stats->nexthop_writes, start;
	struct pic_pathlist *pathlist;

	while ((pathlist = pic_chain_take_changed(fib->chain)))
		for (struct group *group = pathlist->data; group; group = group->sibling)
			group_suspect(fib, group);
	if (SLIST_EMPTY(&fib->suspects))
		return;

	start = fib_now_usec();
	repair_suspects(fib);
	fib->maintenance_due = true;
	if (stats->nexthop_writes == writes)
		return;
	stats->repairs++;
	stats->last_repair_writes = stats->nexthop_writes - writes;
	stats->last_repair_usec = fib_now_usec() - start;
	stats->repair_writes += stats->last_repair_writes;
	fib_log(fib, LOG_DEBUG, "repair: %u writes in %u us", stats->last_repair_writes,
		stats->last_repair_usec);
}
