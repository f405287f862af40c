// SPDX-License-Identifier: GPL-2.0-or-later
#include "offer.h"

#include "choose.h"
#include "common/address.h"
#include "common/sender.h"
#include "instance.h"
#include "path.h"
#include "pic_memory.h"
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
	for (; record.count < choice.backup_count; record.count++) {
		record.paths[record.count] = path_describe(choice.backups[record.count]);
		record.paths[record.count].is_second = record.count >= choice.first_count;
	}
	record.prefix = prefix_from_frr(bgp_dest_get_prefix(dest));
	if (choice.lack == LACK_DISABLED || choice.lack == LACK_NOT_INSTALLED)
		record.primaries = CHANNEL_ANY_PRIMARIES;
	else
		record.primaries = channel_tag(primaries, choice.primary_count);
	sender_queue(&record);
}

void offers_after_selection(struct bgp_dest *dest)
{
	const struct bgp_table *table = bgp_dest_table(dest);

	if (sender_is_connected() && table->safi == SAFI_UNICAST && instance_installs(table->bgp))
		offer(dest);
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
}
