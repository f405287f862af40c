// SPDX-License-Identifier: GPL-2.0-or-later
#include "offer.h"

#include "choose.h"
#include "common/address.h"
#include "instance.h"
#include "path.h"
#include "pic_memory.h"
#include "sender.h"
#include "sessions.h"

/* A few milliseconds, so that bgpd hears of a lost session meanwhile. */
#define WALK_SLICE 2000
#define WALK_BUSY_MSEC 5

static void offer(struct bgp_dest *dest)
{
	const struct bgp_table *table = bgp_dest_table(dest);
	struct channel_record record = {.type = CHANNEL_BACKUPS, .vrf = table->bgp->vrf_id};
	struct pic_addr primaries[MULTIPATH_NUM];
	struct choice choice;

	sessions_note(dest);
	choose_backups(dest, &choice);
	for (unsigned int i = 0; i < choice.primary_count; i++)
		primaries[i] = path_describe(choice.primaries[i]).nexthop.addr;
	for (unsigned int i = 0; i < choice.backup_count; i++)
		record.paths[record.count++] = path_describe(choice.backups[i]);
	record.prefix = prefix_from_frr(bgp_dest_get_prefix(dest));
	if (choice.lack == LACK_DISABLED || choice.lack == LACK_NOT_INSTALLED)
		record.primaries = CHANNEL_ANY_PRIMARIES;
	else
		record.primaries = channel_tag(primaries, choice.primary_count);
	sender_queue(&record);
}

/* The destinations of the work that bgpd is doing, locked. */
static struct {
	struct bgp_dest **dests;
	size_t count;
	size_t room;
} selected;

static void hold(struct bgp_dest *dest)
{
	const struct bgp_table *table = bgp_dest_table(dest);

	if (table->safi != SAFI_UNICAST || (table->afi != AFI_IP && table->afi != AFI_IP6) ||
	    !instance_installs(table->bgp))
		return;
	if (selected.count == selected.room) {
		struct bgp_dest **old = selected.dests;

		selected.room = 2 * selected.room + 1;
		selected.dests = pic_alloc(selected.room * sizeof(struct bgp_dest *));
		if (old)
			memcpy(selected.dests, old, selected.count * sizeof(struct bgp_dest *));
		pic_free(old);
	}
	selected.dests[selected.count++] = bgp_dest_lock_node(dest);
}

/* The same function serves every instance. */
static wq_item_status (*select_best_paths)(struct work_queue *queue, void *work);

/*
 * bgpd's hooks miss the selections that follow a change of IGP metric or of
 * policy, and all that leave the best path as it was. Its work queue sees every
 * one, so this takes the place of the queue's function, and calls it.
 */
static wq_item_status select_and_offer(struct work_queue *queue, void *work)
{
	wq_item_status status;

	if (sender_is_connected())
		compat_each_queued(work, hold);
	status = select_best_paths(queue, work);
	for (size_t i = 0; i < selected.count; i++) {
		offer(selected.dests[i]);
		bgp_dest_unlock_node(selected.dests[i]);
	}
	selected.count = 0;
	return status;
}

static void watch(struct bgp *bgp)
{
	if (!bgp->process_queue || bgp->process_queue->spec.workfunc == select_and_offer)
		return;
	select_best_paths = bgp->process_queue->spec.workfunc;
	bgp->process_queue->spec.workfunc = select_and_offer;
}

void offers_watch(void)
{
	bool has_missed = false;
	struct listnode *node;
	struct bgp *bgp;

	for (ALL_LIST_ELEMENTS_RO(bm->bgp, node, bgp)) {
		has_missed |= bgp->process_queue && bgp->process_queue->runs &&
			      bgp->process_queue->spec.workfunc != select_and_offer;
		watch(bgp);
	}
	if (has_missed)
		offers_resync();
}

/* It holds no pointer into bgpd, which may delete anything between slices. */
static struct {
	vrf_id_t vrf;
	afi_t afi;
	struct prefix after;
	struct event *next_slice;
} walk;

/* The instance with the lowest VRF id from this one on. */
static struct bgp *instance_from(vrf_id_t vrf)
{
	struct bgp *bgp, *found = NULL;
	struct listnode *node;

	for (ALL_LIST_ELEMENTS_RO(bm->bgp, node, bgp))
		if (instance_installs(bgp) && bgp->vrf_id >= vrf &&
		    (!found || bgp->vrf_id < found->vrf_id))
			found = bgp;
	return found;
}

/* False at the end of the table. */
static bool walk_table(const struct bgp_table *table)
{
	struct bgp_dest *dest =
		walk.after.family ? bgp_table_get_next(table, &walk.after) : bgp_table_top(table);

	for (unsigned int done = 0; dest; dest = bgp_route_next(dest)) {
		/* One that awaits selection is offered after it. */
		if (bgp_dest_get_bgp_path_info(dest) &&
		    !CHECK_FLAG(dest->flags, BGP_NODE_PROCESS_SCHEDULED))
			offer(dest);
		if (++done == WALK_SLICE) {
			prefix_copy(&walk.after, bgp_dest_get_prefix(dest));
			bgp_dest_unlock_node(dest);
			return true;
		}
	}
	return false;
}

static bool has_selections_pending(void)
{
	struct listnode *node;
	struct bgp *bgp;

	for (ALL_LIST_ELEMENTS_RO(bm->bgp, node, bgp))
		if (bgp->process_queue && work_queue_is_scheduled(bgp->process_queue))
			return true;
	return false;
}

static void walk_slice(struct event *event)
{
	struct bgp *bgp = instance_from(walk.vrf);

	if (!sender_is_connected())
		return;
	if (!bgp && !has_selections_pending()) {
		sender_queue(&(struct channel_record){.type = CHANNEL_SYNC_END});
		return;
	}
	if (bgp && bgp->vrf_id != walk.vrf) {
		walk.vrf = bgp->vrf_id;
		walk.afi = AFI_IP;
		walk.after.family = 0;
	}
	if (bgp && !sender_is_busy() && !walk_table(bgp->rib[walk.afi][SAFI_UNICAST])) {
		walk.vrf += walk.afi == AFI_IP6;
		walk.afi = walk.afi == AFI_IP ? AFI_IP6 : AFI_IP;
		walk.after.family = 0;
	}
	event_add_timer_msec(bm->master, walk_slice, NULL,
			     !bgp || sender_is_busy() ? WALK_BUSY_MSEC : 0, &walk.next_slice);
}

void offers_resync(void)
{
	if (!sender_is_connected())
		return;
	walk.vrf = 0;
	walk.afi = AFI_IP;
	walk.after.family = 0;
	sender_queue(&(struct channel_record){.type = CHANNEL_SYNC_BEGIN});
	event_add_timer_msec(bm->master, walk_slice, NULL, 0, &walk.next_slice);
}

void offers_stop(void)
{
	event_cancel(&walk.next_slice);
	pic_free(selected.dests);
	selected.dests = NULL;
	selected.room = 0;
}
