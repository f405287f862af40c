// SPDX-License-Identifier: GPL-2.0-or-later
#include "member.h"

#include <errno.h>

#include "link.h"
#include "pic_memory.h"

int member_write(struct fib *fib, struct member *member)
{
	struct message_nexthop content = {.family = member->key.family, .hop = member->key.hop};
	int error = object_write(fib, &member->object, &content);
	const struct link *link = link_find(fib, content.hop.adjacency.ifindex);

	/* If the link has just gone down, its notification is on the way. */
	if (error == ENETDOWN || error == ENOENT || (error && !link))
		refusal_retry(fib);
	else if (error)
		refusal_note(fib, fib->writer.complaint, "a next hop on %s", link->reported.name);
	return error;
}

struct member *member_get(struct fib *fib, const struct member_key *key)
{
	struct pic_hash_node *node = pic_hash_find(&fib->member_index, key, sizeof(*key));
	struct member *member;

	if (node) {
		member = PIC_CONTAINER(node, struct member, node);
	} else {
		member = pic_alloc(sizeof(*member));
		member->object.kind = OBJECT_MEMBER;
		member->key = *key;
		pic_hash_insert(&fib->member_index, &member->node, &member->key, sizeof(*key));
		LIST_INSERT_HEAD(&fib->members, member, entry);
		fib->stats.members++;
	}
	return member->object.id || !member_write(fib, member) ? member : NULL;
}

void member_redirect(struct fib *fib, struct member *member)
{
	struct member_key old = member->key, key = old;

	key.hop = member->successor.hop;
	key.role = member->successor.role;
	if (!member->object.id || pic_hash_find(&fib->member_index, &key, sizeof(key)))
		return;
	pic_hash_remove(&fib->member_index, &member->node);
	member->key = key;
	if (member_write(fib, member))
		member->key = old;
	pic_hash_insert(&fib->member_index, &member->node, &member->key, sizeof(key));
}

bool members_use_link(const struct fib *fib, uint32_t ifindex)
{
	const struct member *member;

	LIST_FOREACH (member, &fib->members, entry)
		if (member->object.id && member->key.hop.adjacency.ifindex == ifindex)
			return true;
	return false;
}

bool members_are_protected(const struct fib *fib, uint32_t ifindex)
{
	const struct member *member;

	LIST_FOREACH (member, &fib->members, entry)
		if ((member->key.role == MEMBER_PROTECTED || member->key.role == MEMBER_SWITCHED) &&
		    member->key.hop.adjacency.ifindex == ifindex)
			return true;
	return false;
}

void members_collect(struct fib *fib)
{
	struct member *member, *next;

	for (member = LIST_FIRST(&fib->members); member; member = next) {
		next = LIST_NEXT(member, entry);
		if (member->holders)
			continue;
		object_delete(fib, &member->object);
		pic_hash_remove(&fib->member_index, &member->node);
		LIST_REMOVE(member, entry);
		pic_free(member);
		fib->stats.members--;
	}
	netlink_flush(&fib->writer);
}
