// SPDX-License-Identifier: GPL-2.0-or-later
#include "group.h"

#include <linux/rtnetlink.h>
#include <string.h>

#include "audit.h"
#include "covering_route.h"
#include "pic_memory.h"
#include "repair_table.h"

/* The size of a group's key without the padding at its end. */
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
		if (member_is_own_path(&group->slots[i].member->key))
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

void group_retire(struct fib *fib, struct fib_group *group)
{
	struct fib_group *holder;

	if (group->retired)
		return;
	group->retired = true;
	pic_hash_remove(&fib->group_index, &group->node);
	fib->stats.stranded += group->routes;
	fib->maintenance_due = true;
	if (!group->holders)
		return;
	TAILQ_FOREACH (holder, &fib->groups, entry)
		if (holder->repair == group)
			group_retire(fib, holder);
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

static bool has_one_primary(const struct pic_pathlist *pathlist)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < pathlist->count; i++)
		count += !pathlist->specs[i].backup;
	return count == 1;
}

/*
 * Only a resilient group can hold a real standby, and only a plain one divides flows among
 * several primaries as stock does. A group cannot change its type, so its routes have to move to
 * a new one. After a failure the type is left alone, since the routes' protocol will soon move
 * them anyway.
 */
static void choose_type(struct fib *fib, struct fib_group *group, const struct layout *layout)
{
	const struct pic_pathlist *pathlist = group->key.own.pathlist;

	if (!group->object.id)
		group->buckets =
			group_wants_standby(group) && layout->count == 1 ? ARRANGE_BUCKETS : 0;
	else if (pic_pathlist_is_on_backup(pathlist) || !member_is_own_path(&layout->primaries[0]))
		return;
	else if (group->buckets ? layout->count > 1
				: layout->needs_resilient_group && has_one_primary(pathlist))
		group_retire(fib, group);
}

/* Fills the draft and creates its members. Returns false if the kernel refuses every primary. */
static bool draft_make(struct fib *fib, const struct fib_group *group, const struct layout *layout,
		       struct draft *draft)
{
	struct weights weights = {layout->count, layout->weights};
	struct position positions[PIC_MAX_PATHS];
	unsigned int count = group->buckets
				     ? arrange_resilient(weights, layout->standby_count, positions)
				     : arrange_plain(weights, layout->standby_count, positions);
	bool has_primary = false;

	draft->count = 0;
	for (const struct position *position = positions; position < positions + count;
	     position++) {
		bool standby = position->kind == POSITION_STANDBY;
		struct member_key key =
			(standby ? layout->standbys : layout->primaries)[position->index];
		struct member *member;

		key.is_copy = position->kind == POSITION_COPY;
		if (group->key.source.family)
			key.owner += pic_hash_bytes(&group->key.source, sizeof(group->key.source));
		member = member_get(fib, &key);
		if (!member)
			continue;
		draft->slots[draft->count++] = (struct slot){
			.member = member, .weight = position->weight, .standby = standby};
		has_primary |= !standby;
	}
	return has_primary;
}

/* The weight of a lone member is ignored, since replacing a group is expensive. */
static bool holds_draft(const struct fib_group *group, const struct draft *draft)
{
	if (group->damaged || group->count != draft->count)
		return false;
	for (unsigned int i = 0; i < draft->count; i++)
		if (group->slots[i].member != draft->slots[i].member ||
		    (draft->count > 1 && group->slots[i].weight != draft->slots[i].weight))
			return false;
	return true;
}

/* Whether all of the group's traffic goes to paths that the layout has too. */
static bool stays_within(const struct fib_group *group, const struct layout *layout)
{
	for (const struct slot *slot = group->slots; slot < group->slots + group->count; slot++)
		if (group_slot_is_active(group, slot) &&
		    !layout_uses(layout, &slot->member->key.hop))
			return false;
	return !group->damaged;
}

/* Returns an errno if the kernel refused the group itself, and otherwise 0. */
static int write_layout(struct fib *fib, struct fib_group *group)
{
	struct message_nexthop content;
	struct layout layout;
	struct draft draft;
	int error;

	if (!layout_compute(fib, group, &layout))
		return 0;
	group->is_covered = layout.is_covered;
	choose_type(fib, group, &layout);
	/* A retired group's routes are about to leave it, and their flows should move only once. */
	if (group->retired && group->object.id && stays_within(group, &layout))
		return 0;
	if (!draft_make(fib, group, &layout, &draft) || holds_draft(group, &draft))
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
	refusal_note(fib, fib->writer.complaint, "a %snexthop group",
		     group->buckets ? "resilient " : "");
	/* Its routes cannot follow the chain any more, so they get a new group or go to zebra. */
	if (group->object.id && refusals_are_final(fib))
		group_retire(fib, group);
}

void group_delete_if_pathless(struct fib *fib, struct fib_group *group)
{
	struct layout layout;

	if (!group->object.id || group_holds_own_path(group) || layout_compute(fib, group, &layout))
		return;
	object_delete_id(fib, group->object.id);
	fib_flush(fib);
	group_lose(fib, group);
}

/* Counts the groups of one BGP pathlist and table that have labels. */
struct label_sets {
	struct pic_hash_node node;
	const void *key[2];
	int count;
};

/* Adds "more" to the count for a group's key, and returns the new count. */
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
	hold_routing(&key->covering);
	count_label_sets(fib, key, 1);
	group->sibling = key->own.pathlist->data[PIC_FLAT];
	key->own.pathlist->data[PIC_FLAT] = group;
	pic_hash_insert(&fib->group_index, &group->node, &group->key, KEY_SIZE);
	TAILQ_INSERT_TAIL(&fib->groups, group, entry);
	fib->stats.groups++;
	fib->carrier.is_stale = true;
	return group;
}

struct fib_group *group_find(const struct fib *fib, const struct group_key *key)
{
	struct pic_hash_node *node = pic_hash_find(&fib->group_index, key, KEY_SIZE);

	return node ? PIC_CONTAINER(node, struct fib_group, node) : NULL;
}

static enum fib_result get_by_key(struct fib *fib, const struct group_key *key,
				  struct fib_group **found);

static enum fib_result create(struct fib *fib, const struct group_key *key, struct fib_group **made)
{
	struct fib_group *repair = NULL;

	if (fib->stats.groups >= FIB_MAX_GROUPS)
		return FIB_LIMIT;
	if (count_label_sets(fib, key, 0) >= FIB_MAX_LABEL_SETS)
		return FIB_UNSHARED;
	/* A repair group without a path holds the drop device. */
	if (!(key->table->id == REPAIR_TABLE && key->falls_back) &&
	    !layout_has_path(fib, &key->own, key->anchor.addr.family))
		return FIB_NO_PATH;
	if (key->has_repair) {
		struct group_key repair_key = repair_table_key(fib, key);
		enum fib_result result = get_by_key(fib, &repair_key, &repair);

		release_routing(fib, &repair_key.own);
		if (result != FIB_OK)
			return result;
		repair->holders++;
	}
	*made = group_new(fib, key);
	(*made)->repair = repair;
	group_update(fib, *made);
	return FIB_OK;
}

/* Repairs skip a group without routes, so it may be out of date. */
static void update_if_unused(struct fib *fib, struct fib_group *group)
{
	if (group && !group->routes && group->object.id)
		group_update(fib, group);
}

static enum fib_result get_by_key(struct fib *fib, const struct group_key *key,
				  struct fib_group **found)
{
	struct fib_group *group = group_find(fib, key);
	enum fib_result result = FIB_OK;

	if (group) {
		update_if_unused(fib, group->repair);
		update_if_unused(fib, group);
	}
	if (!group || group->retired)
		result = create(fib, key, &group);
	if (result != FIB_OK)
		return result;
	/* Keep a refused group until maintenance, so that its other routes do not try again. */
	if (!group->object.id) {
		fib->maintenance_due = true;
		return FIB_REFUSED;
	}
	*found = group;
	return FIB_OK;
}

enum fib_result group_get(struct fib *fib, struct pic_table *table, const struct pic_leaf *leaf,
			  const struct kernel_route_attrs *attrs, struct fib_group **found)
{
	struct group_key key = covering_route_key(fib, table, leaf, attrs);

	return get_by_key(fib, &key, found);
}

void group_hold(struct fib *fib, struct fib_group *group)
{
	group->routes++;
	fib->stats.stranded += group->retired;
	fib->stats.repair_routes += group->repair != NULL;
	if (group->repair)
		group_hold(fib, group->repair);
}

void group_release(struct fib *fib, struct fib_group *group)
{
	fib->stats.stranded -= group->retired;
	fib->stats.repair_routes -= group->repair != NULL;
	if (group->repair)
		group_release(fib, group->repair);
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
	if (group->is_dirty)
		SLIST_REMOVE(&fib->dirty_groups, group, fib_group, dirty_entry);
	if (before == group) {
		pathlist->data[PIC_FLAT] = group->sibling;
	} else {
		while (before->sibling != group)
			before = before->sibling;
		before->sibling = group->sibling;
	}
	if (group->repair && --group->repair->holders == 0)
		fib->maintenance_due = true;
	TAILQ_REMOVE(&fib->groups, group, entry);
	fib->stats.groups--;
	count_label_sets(fib, &group->key, -1);
	release_routing(fib, &group->key.own);
	release_routing(fib, &group->key.covering);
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
	group_retire(fib, group);
}

void group_mark_dirty(struct fib *fib, struct fib_group *group)
{
	if (group->is_dirty || !group->object.id)
		return;
	group->is_dirty = true;
	SLIST_INSERT_HEAD(&fib->dirty_groups, group, dirty_entry);
}
