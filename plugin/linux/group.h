// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Groups: the kernel's form of a pathlist, which routes point at. The back end
 * owns them, and frees one in maintenance once its last route has left.
 */
#ifndef PIC_LINUX_GROUP_H
#define PIC_LINUX_GROUP_H

#include "layout.h"

/* What decides where a leaf's packets go. */
struct routing {
	struct pic_pathlist *pathlist;
	struct pic_outlabel_list *outlabels;
};

static inline struct routing routing_of(const struct pic_leaf *leaf)
{
	return (struct routing){leaf->pathlist, leaf->outlabels};
}

/*
 * Some routes must outlive the loss of their last link: see cover.h. Their traffic then
 * has to go where the covering route would take it, so routes under different covers
 * are in different groups. Other groups have no cover, and of the anchor only its family.
 */
struct group_key {
	struct routing own;
	/* The nearest covering BGP route that could help, if any. */
	struct routing cover;
	struct pic_table *table;
	/*
	 * The nearest other cover, or the default route. It is named by prefix,
	 * so that no route has to move when the IGP changes its paths.
	 */
	struct pic_prefix anchor;
	bool falls_back;
};

/* A member of the group as the kernel has it. */
struct slot {
	struct member *member;
	uint16_t weight;
	bool standby;
	/* Scratch of a repair: the layout sends traffic to its adjacency. */
	bool wanted;
	/* Scratch of a repair: the layout has the member's "new_hop" in its place. */
	bool redirects;
	/* Scratch of an audit: the kernel's group has it. */
	bool seen;
};

struct fib_group {
	struct object object;
	struct pic_hash_node node;
	struct group_key key;
	TAILQ_ENTRY(fib_group) entry;
	/* The groups of a pathlist; its "data" points at the first. */
	struct fib_group *sibling;
	SLIST_ENTRY(fib_group) suspect_entry;
	bool is_suspect;
	/* Its traffic has moved since the last repair was reported. */
	bool moved;

	size_t routes;
	/* 0 in a plain group, which has no standbys. */
	unsigned int buckets;
	struct slot *slots;
	unsigned int count;
	/* Another program has changed it: "slots" is not to be trusted. */
	bool damaged;
	/* It takes no new routes, and those it has must move to a successor. */
	bool retired;
};

struct fib_group *group_find(const struct fib *fib, const struct group_key *key);
/* Finds or creates the group for a leaf. */
enum fib_result group_get(struct fib *fib, struct pic_table *table, const struct pic_leaf *leaf,
			  struct fib_group **found);
void group_hold(struct fib_group *group);
void group_release(struct fib *fib, struct fib_group *group);
void group_free(struct fib *fib, struct fib_group *group);

/* Makes the kernel's group match the chain, if it does not. */
void group_update(struct fib *fib, struct fib_group *group);
/* Drops the slots whose members are gone. Says if there were any. */
bool group_prune(struct fib_group *group);
/* The kernel has removed the group, and its routes with it. */
void group_lose(struct fib *fib, struct fib_group *group);
/* Has the next repair look at it. */
void group_suspect(struct fib *fib, struct fib_group *group);

bool group_wants_standby(const struct fib_group *group);
bool group_holds_own_path(const struct fib_group *group);
/* Whether a slot carries traffic: standbys do once no primary is left. */
bool group_slot_is_active(const struct fib_group *group, const struct slot *slot);

#endif
