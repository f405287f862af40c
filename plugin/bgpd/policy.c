// SPDX-License-Identifier: GPL-2.0-or-later
#include "instance.h"

#include "offer.h"
#include "policy.h"

/* A map is edited line by line. */
#define SETTLE_MSEC 500

/* libfrr has room for one function each, so ours call bgpd's. */
static struct route_map_list bgpd_hooks;
static struct event *timer;

static void resync(struct event *event)
{
	offers_resync();
}

static void changed(void (*bgpd_hook)(const char *name), const char *name)
{
	if (instances_use_route_map(name)) {
		event_cancel(&timer);
		event_add_timer_msec(bm->master, resync, NULL, SETTLE_MSEC, &timer);
	}
	if (bgpd_hook)
		bgpd_hook(name);
}

static void added(const char *name)
{
	changed(bgpd_hooks.add_hook, name);
}

static void deleted(const char *name)
{
	changed(bgpd_hooks.delete_hook, name);
}

static void edited(const char *name)
{
	changed(bgpd_hooks.event_hook, name);
}

void policy_init(void)
{
	bgpd_hooks = route_map_master;
	route_map_add_hook(added);
	route_map_delete_hook(deleted);
	route_map_event_hook(edited);
}

void policy_stop(void)
{
	event_cancel(&timer);
}
