// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Runs functions, timers and socket handlers on zebra's dataplane thread. That thread owns every
 * chain, so zebra's main thread must go through here to use one.
 */
#ifndef PIC_ZEBRA_STATE_DPLANE_THREAD_H
#define PIC_ZEBRA_STATE_DPLANE_THREAD_H

#include "common/timer.h"
#include "compat/zebra_api.h"

/*
 * Runs a function on the dataplane thread with zebra's privileges, and waits for it. Main thread
 * only. Since the main thread waits, the function may also read zebra's own tables.
 */
void dplane_thread_call(void (*function)(void *arg), void *arg);
/* Calls "step" in the same way until it returns false. Repairs can run between the calls. */
void dplane_thread_repeat(bool (*step)(void *arg), void *arg);

/* While the dataplane thread is not running, dplane_thread_call() runs on the main thread. */
void dplane_thread_set_running(bool running);

/* A timer or socket handler on the dataplane thread. Its function runs with zebra's privileges. */
struct task {
	struct timer timer;
	struct event *reader;
	void (*function)(void *arg);
	void *arg;
};

static inline bool task_is_pending(const struct task *task)
{
	return task->timer.pending || task->reader;
}

/* These two do nothing if the task is already pending. */
void task_after(struct task *task, long msec);
void task_when_readable(struct task *task, int fd);
void task_cancel(struct task *task);

/* A slice limits the time of one piece of long work, so that a repair never waits much longer. */
struct slice {
	struct timeval start;
};

struct slice slice_begin(void);
bool slice_is_over(const struct slice *slice);

#endif
