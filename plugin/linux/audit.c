// SPDX-License-Identifier: GPL-2.0-or-later
#include "audit.h"

#include <linux/rtnetlink.h>

#include "group.h"
#include "pic_memory.h"

static void report(struct fib *fib, enum fib_finding finding, uint32_t id)
{
	if (fib->found)
		fib->found(finding, id, fib->found_arg);
}

static void check_member(struct fib *fib, struct member *member,
			 const struct message_nexthop *found)
{
	struct hop hop = hop_as_reported(&member->key.hop, member->key.family);

	if (!found->count && found->family == member->key.family && hop_equal(&found->hop, &hop))
		return;
	report(fib, FIB_NEXTHOP_CHANGED, found->id);
	if (member_write(fib, member))
		object_delete(fib, &member->object);
}

/* A member may be missing because its link went down. Any other difference is damage. */
static void check_group(struct fib_group *group, const struct message_nexthop *found)
{
	unsigned int matched = 0;

	for (unsigned int i = 0; i < group->count; i++) {
		struct slot *slot = &group->slots[i];

		slot->seen = matched < found->count &&
			     found->members[matched].id == slot->member->object.id &&
			     found->members[matched].weight == slot->weight;
		matched += slot->seen;
	}
	group->damaged |= matched != found->count;
}

static void check_object(const struct nlmsghdr *message, void *arg)
{
	struct message_nexthop found;
	struct fib *fib = arg;
	struct object *object;

	if (!message_parse_nexthop(message, &found))
		return;
	object = object_find(fib, found.id);
	if (!object) {
		if (!object_is_ours(&found))
			return;
		if (fib->audits == 1) {
			object_note_retained(fib, found.id);
		} else {
			report(fib, FIB_NEXTHOP_LEAKED, found.id);
			object_delete_id(fib, found.id);
		}
		return;
	}
	object->audit = fib->audits;
	if (object->kind == OBJECT_MEMBER)
		check_member(fib, PIC_CONTAINER(object, struct member, object), &found);
	else if (object->kind == OBJECT_GROUP)
		check_group(PIC_CONTAINER(object, struct fib_group, object), &found);
}

static void conclude(struct fib *fib, struct fib_group *group)
{
	bool pruned = group_prune(group);

	if (group->object.audit != fib->audits || (!group->count && !group->damaged)) {
		report(fib, FIB_NEXTHOP_MISSING, group->object.id);
		group_lose(fib, group);
		return;
	}
	for (unsigned int i = 0; i < group->count; i++)
		group->damaged |= !group->slots[i].seen;
	if (pruned || group->damaged) {
		report(fib, FIB_NEXTHOP_CHANGED, group->object.id);
		group_mark_dirty(fib, group);
	}
}

int audit_nexthops(struct fib *fib)
{
	struct nlmsghdr *request = netlink_begin(&fib->query, RTM_GETNEXTHOP, NLM_F_DUMP);
	struct member *member;
	struct fib_group *group;
	int error;

	fib_flush(fib);
	fib->audits++;
	message_put_nexthop_id(request, 0);
	error = netlink_ask(&fib->query, request, check_object, fib);
	fib_flush(fib);
	fib->audit_due = error;
	if (error)
		return error;

	LIST_FOREACH (member, &fib->members, entry)
		if (member->object.audit != fib->audits)
			object_forget(fib, &member->object);
	TAILQ_FOREACH (group, &fib->groups, entry)
		if (group->object.id)
			conclude(fib, group);
	return 0;
}
