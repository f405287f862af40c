// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Members: the kernel nexthops that groups are made of. Several may lead to one
 * adjacency. Groups share a member only where they would want it gone at the
 * same moment, so that one delete repairs them all. The back end owns them.
 */
#ifndef PIC_LINUX_MEMBER_H
#define PIC_LINUX_MEMBER_H

#include "object.h"

enum member_role {
	/* In use, and nothing in its groups can stand in for its owner. */
	MEMBER_SOLE,
	/* In use; another primary or a standby of the pathlist's own can. */
	MEMBER_PROTECTED,
	MEMBER_STANDBY,
	/* A covering route's adjacency, or the drop device. */
	MEMBER_FALLBACK,
};

/* It has no padding. */
struct member_key {
	struct hop hop;
	/* Stands for the next hops of the pathlist that lead to the adjacency. */
	uint32_t owner;
	uint16_t family;
	uint16_t role;
};

struct member {
	struct object object;
	struct pic_hash_node node;
	struct member_key key;
	LIST_ENTRY(member) entry;
	/* The groups that hold it. */
	unsigned int holders;
	/* During a repair: how many of them want it gone, and how many led to "new_hop". */
	unsigned int unwanted;
	unsigned int redirects;
	struct hop new_hop;
};

/* Finds a member or creates it in the kernel. NULL if the kernel refuses. */
struct member *member_get(struct fib *fib, const struct member_key *key);
int member_write(struct fib *fib, struct member *member);
/* Leads it to another hop, in all its groups at once. Does nothing if that cannot be. */
void member_redirect(struct fib *fib, struct member *member, const struct hop *hop);
bool members_use_link(const struct fib *fib, uint32_t ifindex);
/* Whether some member on the link has the role MEMBER_PROTECTED. */
bool members_are_protected(const struct fib *fib, uint32_t ifindex);
/* Deletes the members that no group holds. */
void members_collect(struct fib *fib);

#endif
