// SPDX-License-Identifier: GPL-2.0-or-later
#include "group.h"

#include <linux/rtnetlink.h>
#include <string.h>

#include "audit.h"
#include "cover.h"
#include "pic_memory.h"

/* Up to the padding at its end. */
#define KEY_SIZE (offsetof(struct group_key, falls_back) + sizeof(bool))

/* A group's slots before they are written. */
struct draft {
	unsigned int count;
	struct slot slots[PIC_MAX_PATHS];
};

bool group_wants_standby(const struct fib_group *group)
{
	return group->key.falls_back || pic_pathlist_has_backup(group->key.own.pathlist);
}

bool group_holds_own_path(const struct fib_group *group)
{
	for (unsigned int i = 0; i < group->count; i++)
		if (group->slots[i].member->key.role != MEMBER_FALLBACK)
			return true;
	return false;
}

bool group_slot_is_active(const struct fib_group *group, const struct slot *slot)
{
	for (unsigned int i = 0; slot->standby && i < group->count; i++)
		if (!group->slots[i].standby)
			return false;
	return true;
}

static void retire(struct fib *fib, struct fib_group *group)
{
	if (group->retired)
		return;
	group->retired = true;
	pic_hash_remove(&fib->group_index, &group->node);
	fib->stats.stranded += group->routes;
	fib->maintenance_due = true;
}

static void set_slots(struct fib *fib, struct fib_group *group, const struct slot *slots,
		      unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		slots[i].member->holders++;
	for (unsigned int i = 0; i < group->count; i++)
		if (--group->slots[i].member->holders == 0)
			fib->maintenance_due = true;
	pic_free(group->slots);
	group->slots = pic_dup(slots, count * sizeof(*slots));
	group->count = count;
}

static void draft_add(struct fib *fib, struct draft *draft, const struct member_key *key,
		      unsigned int weight, bool standby)
{
	struct member *member = member_get(fib, key);

	if (member)
		draft->slots[draft->count++] =
			(struct slot){.member = member, .weight = weight, .standby = standby};
}

static unsigned int choose_buckets(const struct fib_group *group, struct weights weights)
{
	const struct pic_pathlist *pathlist = group->key.own.pathlist;

	if (!group_wants_standby(group))
		return 0;
	if (pathlist->count <= BUCKETS_FEW_WIDTH && !pic_pathlist_has(pathlist, PIC_RECURSIVE) &&
	    buckets_fit(weights, BUCKETS_FEW))
		return BUCKETS_FEW;
	return buckets_choose(weights);
}

/*
 * A group cannot change its type or bucket count. If the layout needs another,
 * the group does without standbys until its routes have moved.
 */
static bool can_hold_standbys(struct fib *fib, struct fib_group *group, const struct layout *layout)
{
	struct weights weights = layout_weights(layout);

	if (!group->object.id)
		group->buckets = choose_buckets(group, weights);
	if (group->buckets && buckets_fit(weights, group->buckets))
		return true;
	/* A plain group is good enough for as long as it spans several links. */
	if (group->buckets ||
	    (layout->standby_count && layout_is_on_one_link(layout) && buckets_choose(weights)))
		retire(fib, group);
	return false;
}

/* Creates the members. False if the kernel will have none of the primaries. */
static bool draft_make(struct fib *fib, struct fib_group *group, const struct layout *layout,
		       struct draft *draft)
{
	unsigned int standbys = can_hold_standbys(fib, group, layout) ? layout->standby_count : 0;
	unsigned int first;

	draft->count = 0;
	if (standbys > 0)
		draft_add(fib, draft, &layout->standbys[0], BUCKETS_STANDBY_WEIGHT, true);
	first = draft->count;
	for (unsigned int i = 0; i < layout->count; i++)
		draft_add(fib, draft, &layout->primaries[i],
			  group->buckets ? buckets_weight(layout_weights(layout), i)
					 : layout->weights[i],
			  false);
	if (draft->count == first)
		return false;
	if (standbys > 1)
		draft_add(fib, draft, &layout->standbys[1], BUCKETS_STANDBY_WEIGHT, true);
	return true;
}

/* In any order, and a lone member at any weight: a replace is dear. */
static bool holds_draft(const struct fib_group *group, const struct draft *draft)
{
	if (group->damaged || group->count != draft->count)
		return false;
	for (unsigned int i = 0; i < draft->count; i++) {
		const struct slot *wanted = &draft->slots[i];
		unsigned int at = 0;

		while (at < group->count &&
		       group->slots[(i + at) % group->count].member != wanted->member)
			at++;
		if (at == group->count ||
		    (draft->count > 1 &&
		     group->slots[(i + at) % group->count].weight != wanted->weight))
			return false;
	}
	return true;
}

/* Returns the kernel's objection to the group itself, if it had one. */
static int write_layout(struct fib *fib, struct fib_group *group)
{
	struct message_nexthop content;
	struct layout layout;
	struct draft draft;
	int error;

	if (!layout_compute(fib, group, &layout) || !draft_make(fib, group, &layout, &draft) ||
	    holds_draft(group, &draft))
		return 0;

	content.buckets = group->buckets;
	content.count = draft.count;
	for (unsigned int i = 0; i < draft.count; i++)
		content.members[i] = (struct message_member){draft.slots[i].member->object.id,
							     draft.slots[i].weight};
	error = object_write(fib, &group->object, &content);
	if (!error) {
		set_slots(fib, group, draft.slots, draft.count);
		group->damaged = false;
	}
	return error;
}

void group_update(struct fib *fib, struct fib_group *group)
{
	if (!write_layout(fib, group))
		return;
	/* Most likely the kernel removed something and we have not heard yet. */
	audit_nexthops(fib);
	if ((group->retired && !group->object.id) || !write_layout(fib, group))
		return;
	fib_warn(fib, "the kernel refused a nexthop group: %s", fib->writer.complaint);
	fib->maintenance_due = true;
}

/* Counts the groups of one BGP pathlist and table that have labels. */
struct label_sets {
	struct pic_hash_node node;
	const void *key[2];
	int count;
};

/* Adds to the count for a group's key, and returns it. */
static int count_label_sets(struct fib *fib, const struct group_key *key, int more)
{
	struct label_sets wanted = {.key = {key->own.pathlist, key->table}}, *sets;
	struct pic_hash_node *node;
	int count;

	if (!key->own.outlabels || key->own.pathlist->specs[0].nexthop.source != RTPROT_BGP)
		return 0;
	node = pic_hash_find(&fib->label_sets, wanted.key, sizeof(wanted.key));
	if (node) {
		sets = PIC_CONTAINER(node, struct label_sets, node);
	} else {
		sets = pic_dup(&wanted, sizeof(wanted));
		pic_hash_insert(&fib->label_sets, &sets->node, sets->key, sizeof(sets->key));
	}
	count = sets->count += more;
	if (!count) {
		pic_hash_remove(&fib->label_sets, &sets->node);
		pic_free(sets);
	}
	return count;
}

static void hold_routing(const struct routing *routing)
{
	pic_pathlist_hold(routing->pathlist);
	pic_outlabel_list_hold(routing->outlabels);
}

static void release_routing(struct fib *fib, const struct routing *routing)
{
	pic_pathlist_release(fib->chain, routing->pathlist);
	pic_outlabel_list_release(fib->chain, routing->outlabels);
}

static struct fib_group *group_new(struct fib *fib, const struct group_key *key)
{
	struct fib_group *group = pic_alloc(sizeof(*group));

	group->object.kind = OBJECT_GROUP;
	group->key = *key;
	hold_routing(&key->own);
	hold_routing(&key->cover);
	count_label_sets(fib, key, 1);
	group->sibling = key->own.pathlist->data[PIC_FLAT];
	key->own.pathlist->data[PIC_FLAT] = group;
	pic_hash_insert(&fib->group_index, &group->node, &group->key, KEY_SIZE);
	TAILQ_INSERT_TAIL(&fib->groups, group, entry);
	fib->stats.groups++;
	return group;
}

struct fib_group *group_find(const struct fib *fib, const struct group_key *key)
{
	struct pic_hash_node *node = pic_hash_find(&fib->group_index, key, KEY_SIZE);

	return node ? PIC_CONTAINER(node, struct fib_group, node) : NULL;
}

enum fib_result group_get(struct fib *fib, struct pic_table *table, const struct pic_leaf *leaf,
			  struct fib_group **found)
{
	struct group_key key = cover_key(fib, table, leaf);
	struct fib_group *group = group_find(fib, &key);

	if (group) {
		/* Repairs pass over a group without routes. */
		if (!group->routes && group->object.id)
			group_update(fib, group);
		if (group->retired)
			return group_get(fib, table, leaf, found);
	} else if (fib->stats.groups >= FIB_MAX_GROUPS) {
		return FIB_LIMIT;
	} else if (count_label_sets(fib, &key, 0) >= FIB_MAX_LABEL_SETS) {
		return FIB_UNSHARED;
	} else if (!layout_has_path(fib, &key.own, key.anchor.addr.family)) {
		return FIB_NO_PATH;
	} else {
		group = group_new(fib, &key);
		group_update(fib, group);
	}

	/* A refused group stays until maintenance, to spare its other routes the try. */
	if (!group->object.id) {
		fib->maintenance_due = true;
		return FIB_REFUSED;
	}
	*found = group;
	return FIB_OK;
}

void group_hold(struct fib_group *group)
{
	group->routes++;
}

void group_release(struct fib *fib, struct fib_group *group)
{
	fib->stats.stranded -= group->retired;
	if (--group->routes == 0)
		fib->maintenance_due = true;
}

void group_free(struct fib *fib, struct fib_group *group)
{
	struct pic_pathlist *pathlist = group->key.own.pathlist;
	struct fib_group *before = pathlist->data[PIC_FLAT];

	object_delete(fib, &group->object);
	set_slots(fib, group, NULL, 0);
	if (!group->retired)
		pic_hash_remove(&fib->group_index, &group->node);
	if (group->is_suspect)
		SLIST_REMOVE(&fib->suspects, group, fib_group, suspect_entry);
	if (before == group) {
		pathlist->data[PIC_FLAT] = group->sibling;
	} else {
		while (before->sibling != group)
			before = before->sibling;
		before->sibling = group->sibling;
	}
	TAILQ_REMOVE(&fib->groups, group, entry);
	fib->stats.groups--;
	count_label_sets(fib, &group->key, -1);
	release_routing(fib, &group->key.own);
	release_routing(fib, &group->key.cover);
	pic_free(group);
}

bool group_prune(struct fib_group *group)
{
	unsigned int before = group->count;

	for (const struct slot *slot = group->slots; slot < group->slots + before; slot++)
		group->moved |= !slot->member->object.id && group_slot_is_active(group, slot);
	group->count = 0;
	for (unsigned int i = 0; i < before; i++) {
		if (group->slots[i].member->object.id)
			group->slots[group->count++] = group->slots[i];
		else
			group->slots[i].member->holders--;
	}
	return group->count != before;
}

void group_lose(struct fib *fib, struct fib_group *group)
{
	fib_log(fib, LOG_DEBUG, "group %u is gone, with %zu routes", group->object.id,
		group->routes);
	object_forget(fib, &group->object);
	set_slots(fib, group, NULL, 0);
	retire(fib, group);
}

void group_suspect(struct fib *fib, struct fib_group *group)
{
	if (group->is_suspect || !group->object.id)
		return;
	group->is_suspect = true;
	SLIST_INSERT_HEAD(&fib->suspects, group, suspect_entry);
}
