// SPDX-License-Identifier: GPL-2.0-or-later
#include "send_backups.h"

#include "channel/sender.h"
#include "common/timer.h"
#include "instance.h"
#include "walk.h"

/* The nodes in a slice. They take a few milliseconds, so bgpd soon notices a lost session. */
#define SLICE 2000
#define BUSY_MSEC 5
/* An idle router must hardly notice the walk in the background. */
#define BACKGROUND_SLICE 192
#define BACKGROUND_MSEC 2000
#define BACKGROUND_REST_MSEC 10000
/* The least delay of walk_resync_soon(), since a configuration is entered line by line. */
#define SOON_MSEC 500
#define LEISURE_MSEC 2000
/* A resync that is not urgent waits this many times as long as the last one took. */
#define SOON_FACTOR 4
#define LEISURE_FACTOR 19

enum kind { NO_WALK, RESYNC, VERIFY, BACKGROUND };

/* The walk's position. It has no pointer into bgpd, which may delete anything between slices. */
static struct {
	enum kind kind;
	vrf_id_t vrf;
	afi_t afi;
	struct prefix after;
} walk;

static struct timer slice_timer, soon_timer, leisure_timer;
static struct timeval resync_began;
static long last_resync_msec;
/* A resync is to follow the walk that is running. */
static bool is_resync_due;
/* The ticket of a command that waits in zebra, or else CHANNEL_IN_BACKGROUND. */
static uint32_t ticket;

static void run_slice(void *arg);

static void schedule_slice(long msec)
{
	timer_cancel(&slice_timer);
	timer_add(&main_timers, run_slice, NULL, msec, &slice_timer);
}

static void begin(enum kind kind)
{
	walk.kind = kind;
	walk.vrf = 0;
	walk.afi = AFI_IP;
	walk.after.family = 0;
	sender_queue(&(struct channel_record){
		.type = kind == RESYNC ? CHANNEL_SYNC_BEGIN : CHANNEL_CHECK_BEGIN,
		.primaries = kind == VERIFY ? ticket : CHANNEL_IN_BACKGROUND});
	schedule_slice(0);
}

/* Begins the walk that is due, unless it has to wait for one that is running. */
static void begin_next(void)
{
	if (walk.kind == RESYNC || walk.kind == VERIFY)
		return;
	if (is_resync_due || (ticket && (soon_timer.pending || leisure_timer.pending)))
		walk_resync();
	else if (ticket)
		begin(VERIFY);
	else
		schedule_slice(BACKGROUND_REST_MSEC);
}

static void end(void)
{
	sender_queue(&(struct channel_record){.type = walk.kind == RESYNC ? CHANNEL_SYNC_END
									  : CHANNEL_CHECK_END});
	if (walk.kind == RESYNC)
		last_resync_msec = monotime_since(&resync_began, NULL) / 1000;
	if (walk.kind == VERIFY)
		ticket = CHANNEL_IN_BACKGROUND;
	if (walk.kind == RESYNC && ticket) {
		begin(VERIFY);
		return;
	}
	walk.kind = NO_WALK;
	begin_next();
}

/* Of the instances that install routes, returns the one with the lowest VRF id from "vrf" on. */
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

/* Walks one slice of a table. Returns false at the end of the table. */
static bool walk_table(const struct bgp_table *table)
{
	unsigned int left = walk.kind == BACKGROUND ? BACKGROUND_SLICE : SLICE;
	struct bgp_dest *dest =
		walk.after.family ? bgp_table_get_next(table, &walk.after) : bgp_table_top(table);

	for (; dest; dest = bgp_route_next(dest)) {
		if (bgp_dest_get_bgp_path_info(dest))
			send_backups(dest, walk.kind == RESYNC ? CHANNEL_BACKUPS : CHANNEL_CHECK);
		if (--left == 0) {
			prefix_copy(&walk.after, bgp_dest_get_prefix(dest));
			bgp_dest_unlock_node(dest);
			return true;
		}
	}
	return false;
}

/* Whether paths are changing without a scheduled selection. A check would count them as wrong. */
static bool is_in_flux(struct bgp *bgp)
{
	struct listnode *node;
	struct peer *peer;

	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer))
		if (compat_connection(peer)->status == Clearing)
			return true;
	return soon_timer.pending;
}

static void run_slice(void *arg)
{
	struct bgp *bgp = instance_from(walk.vrf);

	if (!sender_is_connected()) {
		walk_stop();
		return;
	}
	if (walk.kind == NO_WALK) {
		begin(BACKGROUND);
		return;
	}
	if (!bgp) {
		end();
		return;
	}
	if (bgp->vrf_id != walk.vrf) {
		walk.vrf = bgp->vrf_id;
		walk.afi = AFI_IP;
		walk.after.family = 0;
	}
	if (!sender_is_busy() && !(walk.kind == BACKGROUND && is_in_flux(bgp)) &&
	    !walk_table(bgp->rib[walk.afi][SAFI_UNICAST])) {
		walk.vrf += walk.afi == AFI_IP6;
		walk.afi = walk.afi == AFI_IP ? AFI_IP6 : AFI_IP;
		walk.after.family = 0;
	}
	if (walk.kind == BACKGROUND)
		schedule_slice(BACKGROUND_MSEC);
	else
		schedule_slice(sender_is_busy() ? BUSY_MSEC : 0);
}

void walk_resync(void)
{
	if (!sender_is_connected())
		return;
	is_resync_due = false;
	timer_cancel(&soon_timer);
	timer_cancel(&leisure_timer);
	monotime(&resync_began);
	begin(RESYNC);
}

/*
 * Returns how many milliseconds a resync must still wait, so that the pause after the last one is
 * "factor" times as long as that one took.
 */
static long rest_left(long factor)
{
	long since = monotime_since(&resync_began, NULL) / 1000;

	return walk.kind == RESYNC ? factor * MAX(since, last_resync_msec)
				   : (factor + 1) * last_resync_msec - since;
}

static void resync_when_free(void *arg)
{
	is_resync_due = true;
	begin_next();
}

void walk_resync_soon(void)
{
	if (sender_is_connected())
		timer_add(&main_timers, resync_when_free, NULL,
			  MAX(SOON_MSEC, rest_left(SOON_FACTOR)), &soon_timer);
}

void walk_resync_at_leisure(void)
{
	if (sender_is_connected() && walk.kind != RESYNC)
		timer_add(&main_timers, resync_when_free, NULL,
			  MAX(LEISURE_MSEC, rest_left(LEISURE_FACTOR)), &leisure_timer);
}

void walk_verify(uint32_t new_ticket)
{
	/* zebra has given up waiting for the check that is running. */
	if (walk.kind == VERIFY)
		walk.kind = NO_WALK;
	ticket = new_ticket;
	begin_next();
}

void walk_stop(void)
{
	timer_cancel(&slice_timer);
	timer_cancel(&soon_timer);
	timer_cancel(&leisure_timer);
	walk.kind = NO_WALK;
	ticket = CHANNEL_IN_BACKGROUND;
}
