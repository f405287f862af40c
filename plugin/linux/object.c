// SPDX-License-Identifier: GPL-2.0-or-later
#include "object.h"

#include <errno.h>
#include <linux/rtnetlink.h>

#include "pic_memory.h"

/* How many ids to try if another program uses some in our range. */
#define ID_ATTEMPTS 64

struct retained {
	struct object object;
	SLIST_ENTRY(retained) entry;
};

bool object_is_ours(const struct message_nexthop *found)
{
	return found->id >= OBJECT_FIRST_ID && found->id <= OBJECT_LAST_ID &&
	       found->protocol == RTPROT_ZEBRA;
}

struct object *object_find(const struct fib *fib, uint32_t id)
{
	struct pic_hash_node *node = pic_hash_find(&fib->objects, &id, sizeof(id));

	return node ? PIC_CONTAINER(node, struct object, node) : NULL;
}

bool fib_owns_id(const struct fib *fib, uint32_t id)
{
	const struct object *object = object_find(fib, id);

	return object && object->kind != OBJECT_RETAINED;
}

bool fib_retains_id(const struct fib *fib, uint32_t id)
{
	const struct object *object = object_find(fib, id);

	return object && object->kind == OBJECT_RETAINED;
}

void fib_delete_retained(struct fib *fib)
{
	struct retained *retained;

	while ((retained = SLIST_FIRST(&fib->retained))) {
		SLIST_REMOVE_HEAD(&fib->retained, entry);
		object_delete(fib, &retained->object);
		pic_free(retained);
		fib->maintenance_due = true;
	}
	fib_flush(fib);
	if (fib->repair.keeps_retained)
		fib->repair.is_stale = fib->maintenance_due = true;
	fib->repair.keeps_retained = false;
}

/*
 * Ids count up, so that one is not reused while someone may remember it. All
 * namespaces share the count, since zebra has one table of ids for them all.
 */
static uint32_t next_id(struct fib *fib)
{
	static uint32_t next = OBJECT_FIRST_ID;
	uint32_t id;

	do {
		id = next;
		next = id == OBJECT_LAST_ID ? OBJECT_FIRST_ID : id + 1;
	} while (object_find(fib, id));
	return id;
}

static void remember(struct fib *fib, struct object *object, uint32_t id)
{
	object->id = id;
	pic_hash_insert(&fib->objects, &object->node, &object->id, sizeof(object->id));
}

static int send_object(struct fib *fib, const struct message_nexthop *content, uint16_t flags)
{
	struct nlmsghdr *request = netlink_begin(&fib->writer, RTM_NEWNEXTHOP, flags);
	int error;

	message_put_nexthop(request, content);
	netlink_queue(&fib->writer, request, &error);
	netlink_flush(&fib->writer);
	fib->stats.nexthop_writes++;
	fib->stats.errors += error != 0;
	fib_log(fib, LOG_DEBUG, "%s %s %u: %s", flags & NLM_F_REPLACE ? "replace" : "create",
		content->count ? "group" : "member", content->id,
		error ? fib->writer.complaint : "done");
	return error;
}

int object_write(struct fib *fib, struct object *object, struct message_nexthop *content)
{
	int error = EEXIST;

	content->protocol = RTPROT_ZEBRA;
	content->id = object->id;
	/*
	 * Omit NLM_F_CREATE, or a group that the kernel deleted would come back without its
	 * routes and look intact.
	 */
	if (object->id)
		return send_object(fib, content, NLM_F_REPLACE);

	for (unsigned int i = 0; i < ID_ATTEMPTS && error == EEXIST; i++) {
		content->id = next_id(fib);
		error = send_object(fib, content, NLM_F_CREATE | NLM_F_EXCL);
	}
	if (!error)
		remember(fib, object, content->id);
	return error;
}

/* If this fails the object is gone already, or the next audit finds it. */
void object_delete_id(struct fib *fib, uint32_t id)
{
	struct nlmsghdr *request = netlink_begin(&fib->writer, RTM_DELNEXTHOP, 0);

	message_put_nexthop_id(request, id);
	netlink_queue(&fib->writer, request, NULL);
	fib->stats.nexthop_writes++;
	fib_log(fib, LOG_DEBUG, "delete %u", id);
}

void object_delete(struct fib *fib, struct object *object)
{
	if (object->id)
		object_delete_id(fib, object->id);
	object_forget(fib, object);
}

void object_forget(struct fib *fib, struct object *object)
{
	if (object->id)
		pic_hash_remove(&fib->objects, &object->node);
	object->id = 0;
}

void object_note_retained(struct fib *fib, uint32_t id)
{
	struct retained *retained = pic_alloc(sizeof(*retained));

	retained->object.kind = OBJECT_RETAINED;
	remember(fib, &retained->object, id);
	SLIST_INSERT_HEAD(&fib->retained, retained, entry);
}

static void disown(void *node)
{
	struct object *object = PIC_CONTAINER(node, struct object, node);

	object->id = 0;
	if (object->kind == OBJECT_RETAINED)
		pic_free(object);
}

void objects_disown(struct fib *fib)
{
	pic_hash_clear(&fib->objects, disown);
	SLIST_INIT(&fib->retained);
}
