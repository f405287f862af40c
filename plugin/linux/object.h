// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Gives ids to the kernel's nexthop objects, both members and groups, and writes them to the
 * kernel. An object is embedded in its member or group, which owns it.
 */
#ifndef PIC_LINUX_OBJECT_H
#define PIC_LINUX_OBJECT_H

#include "kernel/message.h"
#include "state.h"

/*
 * zebra and its protocols number nexthops below 250,000,000, and EVPN from 2^28. An object with
 * an id in between is ours if it carries zebra's protocol number.
 */
#define OBJECT_FIRST_ID 250000000U
#define OBJECT_LAST_ID ((1U << 28) - 1)

enum object_kind {
	OBJECT_MEMBER,
	OBJECT_GROUP,
	/* An earlier zebra left it. Routes use it until zebra resends or sweeps them. */
	OBJECT_RETAINED,
};

struct object {
	struct pic_hash_node node;
	/* 0 while the object is not in the kernel. */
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
/* Records that the kernel no longer has the object. */
void object_forget(struct fib *fib, struct object *object);

void object_note_retained(struct fib *fib, uint32_t id);
/* Forgets all objects, but leaves them in the kernel. */
void objects_disown(struct fib *fib);

#endif
