// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Manages members, the kernel nexthops that groups are made of. Several may lead to one
 * adjacency. Groups share a member only where they would want it gone at the same moment, so that
 * one delete repairs them all. The back end owns them.
 */
#ifndef PIC_LINUX_MEMBER_H
#define PIC_LINUX_MEMBER_H

#include "object.h"

enum member_role {
	/* The member is in use, and nothing in its groups can stand in for its next hops. */
	MEMBER_SOLE,
	/*
	 * The member is in use, and another primary or one of the pathlist's standbys can stand
	 * in.
	 */
	MEMBER_PROTECTED,
	/*
	 * The member is in use. Its backup is withheld from the kernel, so a repair redirects it
	 * there.
	 */
	MEMBER_SWITCHED,
	MEMBER_STANDBY,
	/* A covering route's adjacency, or the drop device. */
	MEMBER_FALLBACK,
	/* The drop device in the place of a withheld standby, to which a repair redirects it. */
	MEMBER_PLACEHOLDER,
};

/* The key of a member. It has no padding. */
struct member_key {
	struct hop hop;
	/* A hash of the pathlist's next hops that lead to the adjacency. */
	uint32_t owner;
	uint16_t family;
	uint8_t role;
	/* A group can hold a member only once, so POSITION_COPY needs one of its own. */
	bool is_copy;
};

/* Whether a member leads to a path of its group's own pathlist. */
static inline bool member_is_own_path(const struct member_key *key)
{
	return key->role != MEMBER_FALLBACK && key->role != MEMBER_PLACEHOLDER;
}

struct member {
	struct object object;
	struct pic_hash_node node;
	struct member_key key;
	LIST_ENTRY(member) entry;
	/* The number of groups that hold the member. */
	unsigned int holders;
	/*
	 * During a repair: how many of those groups want it deleted, or redirected to
	 * "successor".
	 */
	unsigned int unwanted;
	unsigned int redirects;
	struct member_key successor;
};

/* Finds a member or creates it in the kernel. Returns NULL if the kernel refuses. */
struct member *member_get(struct fib *fib, const struct member_key *key);
int member_write(struct fib *fib, struct member *member);
/* Gives a member the hop and role of its successor, in all its groups at once, if possible. */
void member_redirect(struct fib *fib, struct member *member);
bool members_use_link(const struct fib *fib, uint32_t ifindex);
/* Whether some member on the link is in use and has another path to stand in for it. */
bool members_are_protected(const struct fib *fib, uint32_t ifindex);
/* Deletes the members that no group holds. */
void members_collect(struct fib *fib);

#endif
