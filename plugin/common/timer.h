// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Timers that cost nothing while they wait. libfrr rounds its poll timeout down to milliseconds,
 * and so spins through the last millisecond of each of its own timers. Ours share one timerfd for
 * each event loop. The caller owns a timer, and uses it only on the thread of that loop.
 */
#ifndef PIC_COMMON_TIMER_H
#define PIC_COMMON_TIMER_H

#include "compat/frr.h"

#include "lib/typerb.h"

PREDECL_RBTREE_NONUNIQ(timer_tree);

/* A zeroed timer is not pending. */
struct timer {
	struct timer_tree_item item;
	/* The timers among which it waits, or NULL. */
	struct timers *pending;
	uint64_t due_usec;
	void (*function)(void *arg);
	void *arg;
};

/* The pending timers of one event loop, the earliest first. */
struct timers {
	struct timer_tree_head tree;
	struct event_loop *loop;
	struct event *expiry;
	int fd;
};

/* Those of the daemon's main thread. Each module calls timers_init() for them when it starts. */
extern struct timers main_timers;

void timers_init(struct timers *timers, struct event_loop *loop);
/* Like FRR's event_add_timer_msec(), this does nothing if the timer is pending. */
void timer_add(struct timers *timers, void (*function)(void *arg), void *arg, long msec,
	       struct timer *timer);
void timer_cancel(struct timer *timer);

#endif
