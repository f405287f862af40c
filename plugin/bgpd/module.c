// SPDX-License-Identifier: GPL-2.0-or-later
/* The entry point of bgpd's module, which "bgpd -M pic" loads. */
#include "compat/bgpd_api.h"

#include "advertise.h"
#include "burst.h"
#include "channel/sender.h"
#include "commands.h"
#include "common/allocator.h"
#include "common/timer.h"
#include "compat/loader.h"
#include "early_warning.h"
#include "ending.h"
#include "instance.h"
#include "peer_link.h"
#include "policy.h"
#include "selection.h"
#include "send_back.h"
#include "sessions.h"
#include "unreachable.h"
#include "update_hold.h"
#include "walk.h"

XREF_SETUP();

#define POLL_MSEC 1000

static struct timer poll_timer;

static int after_status_changed(struct peer *peer)
{
	if (compat_is_established(peer)) {
		sessions_establish(peer);
		early_warning_watch(peer);
		selections_watch();
		advertise_watch();
	} else {
		sessions_lose(peer);
		early_warning_forget(peer);
	}
	return 0;
}

static int after_command(struct vty *vty, const char *command)
{
	endings_notice_cleared_counts();
	return 0;
}

/*
 * Polling is needed because bgpd has no hook for a new instance, and an instance that only imports
 * routes has no peer whose status could change.
 */
static void poll_bgpd(void *arg)
{
	selections_watch();
	selections_catch_up();
	policy_poll();
	send_back_poll();
	early_warning_poll();
	unreachable_release();
	timer_add(&main_timers, poll_bgpd, NULL, POLL_MSEC, &poll_timer);
}

static int before_instance_deleted(struct bgp *bgp)
{
	bool had_alternates = instance_has_alternates(bgp);

	instance_forget(bgp);
	if (had_alternates)
		update_hold_end(bgp);
	walk_resync();
	return 0;
}

static void tell_zebra_everything(void)
{
	unreachable_clear();
	sessions_clear();
	send_back_tell_again();
	walk_resync();
}

static void take_from_zebra(const struct channel_record *record)
{
	if (record->type == CHANNEL_VERIFY)
		walk_verify(record->primaries);
	else
		unreachable_take(record);
}

static int start(struct event_loop *loop)
{
	timers_init(&main_timers, loop);
	commands_init();
	peer_links_init();
	policy_init();
	early_warning_init();
	bursts_init();
	hook_register(peer_status_changed, after_status_changed);
	hook_register(cmd_execute_done, after_command);
	hook_register(bgp_inst_delete, before_instance_deleted);
	sender_start(loop, CHANNEL_BGPD, tell_zebra_everything, take_from_zebra);
	poll_bgpd(NULL);
	return 0;
}

/* This runs before bgpd closes its sessions, so that their end is not taken for a failure. */
static int stop(void)
{
	timer_cancel(&poll_timer);
	sender_stop();
	walk_stop();
	unreachable_clear();
	advertise_stop();
	selections_stop();
	early_warning_stop();
	bursts_set_threshold(0);
	sessions_clear();
	endings_free();
	return 0;
}

int pic_module_start(void)
{
	allocator_install();
	hook_register(frr_late_init, start);
	hook_register(frr_early_fini, stop);
	return 0;
}
