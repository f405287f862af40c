// SPDX-License-Identifier: GPL-2.0-or-later
/* bgpd -M pic */
#include "compat/bgpd_api.h"

#include "advertise.h"
#include "commands.h"
#include "common/allocator.h"
#include "common/sender.h"
#include "compat/loader.h"
#include "gate.h"
#include "instance.h"
#include "offer.h"
#include "policy.h"
#include "selection.h"
#include "sessions.h"
#include "unreachable.h"

XREF_SETUP();

#define POLL_MSEC 1000

static struct event *poll_timer;

static int after_status_changed(struct peer *peer)
{
	if (compat_is_established(peer)) {
		selections_watch();
		advertise_watch();
	} else {
		sessions_lose(peer);
	}
	return 0;
}

/* bgpd has no hook for a new instance, and one that only imports has no peer. */
static void poll_bgpd(struct event *event)
{
	selections_watch();
	unreachable_release();
	event_add_timer_msec(bm->master, poll_bgpd, NULL, POLL_MSEC, &poll_timer);
}

static int before_instance_deleted(struct bgp *bgp)
{
	bool had_alternates = instance_has_alternates(bgp);

	instance_forget(bgp);
	if (had_alternates)
		gates_open(bgp);
	offers_resync();
	return 0;
}

static void tell_zebra_everything(void)
{
	unreachable_clear();
	sessions_clear();
	offers_resync();
}

static int start(struct event_loop *loop)
{
	commands_init();
	policy_init();
	hook_register(peer_status_changed, after_status_changed);
	hook_register(bgp_inst_delete, before_instance_deleted);
	sender_start(loop, CHANNEL_BGPD, tell_zebra_everything, unreachable_take);
	poll_bgpd(NULL);
	return 0;
}

/* Before bgpd closes its sessions, which is no failure of the paths. */
static int stop(void)
{
	event_cancel(&poll_timer);
	sender_stop();
	policy_stop();
	offers_stop();
	unreachable_clear();
	advertise_stop();
	selections_stop();
	sessions_clear();
	return 0;
}

int pic_module_start(void)
{
	allocator_install();
	hook_register(frr_late_init, start);
	hook_register(frr_early_fini, stop);
	return 0;
}
