// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The pass over all groups that follows any change: it arms standbys, brings
 * paths back into use, and removes what no route needs.
 */
#include "drop_device.h"
#include "group.h"
#include "link.h"

bool fib_maintenance_due(struct pic_plane *plane)
{
	const struct fib *fib = fib_of(plane);

	/* A backwalk may have changed a standby, which no pathlist reports. */
	return fib->cursor || fib->maintenance_due || fib->audit_due ||
	       fib->maintained_backwalks != fib->chain->backwalks;
}

void fib_cover_changed(struct fib *fib)
{
	fib->maintenance_due = true;
}

static void begin_pass(struct fib *fib)
{
	fib->maintenance_due = false;
	fib->maintained_backwalks = fib->chain->backwalks;
	fib->cursor = TAILQ_FIRST(&fib->groups);
}

static void end_pass(struct fib *fib)
{
	members_collect(fib);
	links_collect(fib);
	if (fib->drop_ifindex && TAILQ_EMPTY(&fib->groups) && SLIST_EMPTY(&fib->retained))
		drop_device_remove(fib);
}

bool fib_maintain(struct pic_plane *plane)
{
	struct fib *fib = fib_of(plane);
	uint64_t deadline = clock_usec() + PIC_SLICE_USEC;

	pic_planes_repair(fib->chain);
	if (!fib->cursor)
		begin_pass(fib);

	while (fib->cursor) {
		struct fib_group *group = fib->cursor;

		fib->cursor = TAILQ_NEXT(group, entry);
		if (!group->routes)
			group_free(fib, group);
		else if (group->object.id)
			group_update(fib, group);
		fib_flush(fib);
		if (fib->cursor && clock_usec() > deadline)
			return true;
	}
	end_pass(fib);
	return false;
}
