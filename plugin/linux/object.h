// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What members and groups have in common: an id, and being written to the
 * kernel. An object lies inside its member or group, which owns it.
 */
#ifndef PIC_LINUX_OBJECT_H
#define PIC_LINUX_OBJECT_H

#include "message.h"
#include "state.h"

/*
 * zebra and its protocols number nexthops below 250,000,000, and EVPN from
 * 2^28. The ids between are ours, where they carry zebra's protocol number.
 */
#define OBJECT_FIRST_ID 250000000U
#define OBJECT_LAST_ID ((1U << 28) - 1)

enum object_kind {
	OBJECT_MEMBER,
	OBJECT_GROUP,
	/* Left by an earlier zebra. Routes use it until they are sent again or swept. */
	OBJECT_RETAINED,
};

struct object {
	struct pic_hash_node node;
	/* 0 while it is not in the kernel. */
	uint32_t id;
	/* The last audit that saw it. */
	uint32_t audit;
	enum object_kind kind;
};

bool object_is_ours(const struct message_nexthop *found);
struct object *object_find(const struct fib *fib, uint32_t id);

/* Creates the object, or replaces it if it has an id. Returns 0 or an errno. */
int object_write(struct fib *fib, struct object *object, struct message_nexthop *content);
/* Queues the deletion; fib_flush() sends it. */
void object_delete(struct fib *fib, struct object *object);
void object_delete_id(struct fib *fib, uint32_t id);
/* The kernel no longer has it. */
void object_forget(struct fib *fib, struct object *object);

void object_note_retained(struct fib *fib, uint32_t id);
/* Forgets them all, which leaves them in the kernel. */
void objects_disown(struct fib *fib);

#endif
