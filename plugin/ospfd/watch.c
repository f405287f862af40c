// SPDX-License-Identifier: GPL-2.0-or-later
#include "watch.h"

#include "common/timer.h"
#include "instance.h"
#include "originate.h"
#include "receive.h"
#include "settings.h"

/*
 * ospfd may schedule its border router task without a change of any LSA, so we poll well within
 * that task's delay.
 */
#define POLL_MSEC 500

static struct event_loop *loop;
static struct event *look_soon, *originate_soon;
static struct timer look_later;
static void (*calculate)(struct event *event), (*run_border_task)(struct event *event);
static void (*check_ages)(struct event *event);

static void look(struct event *event);
static void originate_everywhere(struct event *event);

/*
 * If the border router task must run again, that is left to a later event. Run at once, ospfd would
 * change LSAs that wait to be sent, and spoil their checksums.
 */
static void originate(struct instance *instance, void (*function)(struct event *event),
		      struct event *event)
{
	if (originate_around(instance, function, event))
		event_add_event(loop, originate_everywhere, NULL, 0, &originate_soon);
	instance->followed_spf = instance->ospf->ts_spf;
}

static void follow(void (*function)(struct event *event), struct event *event)
{
	if (!loop) {
		function(event);
		return;
	}
	originate(instance_of(EVENT_ARG(event)), function, event);
	event_add_event(loop, look, NULL, 0, &look_soon);
}

static void calculate_and_follow(struct event *event)
{
	follow(calculate, event);
}

static void run_border_task_and_follow(struct event *event)
{
	follow(run_border_task, event);
}

/* ospfd's check of the LSAs' ages may start SPF without a change of any LSA. */
static void check_ages_and_look(struct event *event)
{
	check_ages(event);
	if (loop)
		look(NULL);
}

/* ospfd has no hook around these timers. Our functions take their place, and call them. */
static void take_over(struct event *timer, void (**original)(struct event *),
		      void (*ours)(struct event *))
{
	if (!timer || timer->func == ours)
		return;
	*original = timer->func;
	timer->func = ours;
}

static void look_again(void *arg)
{
	look(NULL);
}

static void look(struct event *event)
{
	int64_t wait = POLL_MSEC;
	struct listnode *item;
	struct ospf *ospf;

	instances_collect(false, receive_withdraw_all);
	if (!settings.announces && !settings.receives)
		return;
	for (ALL_LIST_ELEMENTS_RO(om->ospf, item, ospf)) {
		struct instance *instance = instance_of(ospf);

		take_over(ospf->t_spf_calc, &calculate, calculate_and_follow);
		take_over(ospf->t_abr_task, &run_border_task, run_border_task_and_follow);
		take_over(ospf->t_maxage_walker, &check_ages, check_ages_and_look);
		/* A command can start an SPF run that we miss, which flushes our summaries. */
		if ((instance->due_at && instance->due_at <= now_msec()) ||
		    timercmp(&instance->followed_spf, &ospf->ts_spf, !=)) {
			instance->due_at = 0;
			originate(instance, NULL, NULL);
		}
		if (instance->due_at)
			wait = MAX(1, MIN(wait, instance->due_at - now_msec()));
		/* An announcement need not wait for SPF. */
		instance->round++;
		receive_update(instance);
	}
	timer_cancel(&look_later);
	timer_add(&main_timers, look_again, NULL, wait, &look_later);
}

/* As an event, look() runs before the SPF timer that the LSA is about to start. */
static int after_lsa_changed(struct ospf_lsa *lsa)
{
	if (loop && (settings.announces || settings.receives))
		event_add_event(loop, look, NULL, 0, &look_soon);
	return 0;
}

static void originate_everywhere(struct event *event)
{
	struct listnode *item;
	struct ospf *ospf;

	for (ALL_LIST_ELEMENTS_RO(om->ospf, item, ospf))
		originate(instance_of(ospf), NULL, NULL);
	event_add_event(loop, look, NULL, 0, &look_soon);
}

void watch_settings_changed(void)
{
	event_add_event(loop, originate_everywhere, NULL, 0, &originate_soon);
}

void watch_tell_zebra_everything(void)
{
	struct listnode *item;
	struct ospf *ospf;

	for (ALL_LIST_ELEMENTS_RO(om->ospf, item, ospf))
		receive_tell_again(instance_of(ospf));
	look(NULL);
}

void watch_start(struct event_loop *main_loop)
{
	loop = main_loop;
	if (!compat_watch_lsas(after_lsa_changed))
		zlog_err("PIC: ospfd will not report its LSAs, so nothing is announced");
}

void watch_stop(void)
{
	event_cancel(&look_soon);
	timer_cancel(&look_later);
	event_cancel(&originate_soon);
	loop = NULL;
	instances_collect(true, receive_withdraw_all);
}
