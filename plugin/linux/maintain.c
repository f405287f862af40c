// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Maintenance is the pass over all groups that follows any change. It arms standbys, brings paths
 * back into use, and removes what no route needs.
 */
#include "drop_device.h"
#include "group.h"
#include "link.h"
#include "neighbour.h"
#include "repair_interface.h"
#include "rp_filter_cache.h"

/* A backwalk may have changed a standby, which no pathlist reports. */
static bool has_pass_due(const struct fib *fib)
{
	return fib->cursor || fib->maintenance_due || fib->audit_due ||
	       fib->maintained_backwalks != fib->chain->backwalks;
}

bool fib_maintenance_due(struct pic_plane *plane)
{
	return has_pass_due(fib_of(plane)) || unread_routes_need_reading(&fib_of(plane)->unread);
}

void fib_covering_route_changed(struct fib *fib)
{
	fib->maintenance_due = true;
}

void fib_allow_standbys(struct fib *fib, bool allow)
{
	fib->maintenance_due |= fib->forbids_standbys == allow;
	fib->forbids_standbys = !allow;
}

static void begin_pass(struct fib *fib)
{
	if (fib->rules_are_stale)
		fib->rules_are_stale = rules_read(&fib->rules, &fib->query);
	if (fib->repair.is_stale)
		repair_interfaces_update(fib);
	fib_is_in_compat_mode(fib);
	rp_filter_forget(fib);
	drop_device_retry(fib);
	neighbours_challenge(fib);
	refusals_begin_pass(fib);
	fib->maintenance_due = false;
	fib->maintained_backwalks = fib->chain->backwalks;
	fib->cursor = TAILQ_FIRST(&fib->groups);
}

static void end_pass(struct fib *fib)
{
	members_collect(fib);
	links_collect(fib);
	neighbours_collect(fib);
	refusals_end_pass(fib);
	fib->carrier.is_stale = true;
	if (fib->drop_device.ifindex && TAILQ_EMPTY(&fib->groups) && SLIST_EMPTY(&fib->retained))
		drop_device_remove(fib);
}

static void update(struct fib *fib, struct fib_group *group)
{
	group_update(fib, group);
	group_delete_if_pathless(fib, group);
}

bool fib_maintain(struct pic_plane *plane)
{
	struct fib *fib = fib_of(plane);
	uint64_t deadline = clock_usec() + PIC_SLICE_USEC;

	pic_planes_repair(fib->chain);
	/* A large table takes long to read, and other maintenance does not wait for that. */
	if (!has_pass_due(fib))
		return unread_routes_read(&fib->unread, deadline);
	if (!fib->cursor)
		begin_pass(fib);

	while (fib->cursor) {
		struct fib_group *group = fib->cursor;

		fib->cursor = TAILQ_NEXT(group, entry);
		if (!group->routes && !group->holders)
			group_free(fib, group);
		else if (group->routes && group->object.id)
			update(fib, group);
		fib_flush(fib);
		if (fib->cursor && clock_usec() > deadline)
			return true;
	}
	end_pass(fib);
	return unread_routes_need_reading(&fib->unread);
}
