// SPDX-License-Identifier: GPL-2.0-or-later
#include "common/timer.h"

#include <sys/timerfd.h>

#include "kernel/clock.h"

struct timers main_timers;

static int compare(const struct timer *a, const struct timer *b)
{
	return numcmp(a->due_usec, b->due_usec);
}

DECLARE_RBTREE_NONUNIQ(timer_tree, struct timer, item, compare);

static void expire(struct event *event);

static void wait_for_first(struct timers *timers)
{
	const struct timer *first = timer_tree_first(&timers->tree);
	struct itimerspec due = {0};

	if (!first)
		return;
	due.it_value.tv_sec = (time_t)(first->due_usec / 1000000);
	due.it_value.tv_nsec = (long)(first->due_usec % 1000000 * 1000);
	/* This also clears the last expiry, so the descriptor is never read. */
	timerfd_settime(timers->fd, TFD_TIMER_ABSTIME, &due, NULL);
	event_add_read(timers->loop, expire, timers, timers->fd, &timers->expiry);
}

/* Only one timer runs in each turn of the loop, so that a repair never waits for several. */
static void expire(struct event *event)
{
	struct timers *timers = EVENT_ARG(event);
	struct timer *first = timer_tree_first(&timers->tree);
	/* The timer for which the descriptor was set may have been cancelled. */
	bool is_due = first && first->due_usec <= clock_usec();

	if (is_due)
		timer_cancel(first);
	wait_for_first(timers);
	if (is_due)
		first->function(first->arg);
}

void timers_init(struct timers *timers, struct event_loop *loop)
{
	timer_tree_init(&timers->tree);
	timers->loop = loop;
	timers->fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
	/* The daemon is starting, and would not get far without descriptors either. */
	assert(timers->fd >= 0);
}

void timer_add(struct timers *timers, void (*function)(void *arg), void *arg, long msec,
	       struct timer *timer)
{
	if (timer->pending)
		return;
	*timer = (struct timer){.pending = timers,
				.due_usec = clock_usec() + (uint64_t)MAX(msec, 0) * 1000,
				.function = function,
				.arg = arg};
	timer_tree_add(&timers->tree, timer);
	if (timer_tree_first(&timers->tree) == timer)
		wait_for_first(timers);
}

void timer_cancel(struct timer *timer)
{
	if (timer->pending)
		timer_tree_del(&timer->pending->tree, timer);
	timer->pending = NULL;
}
