// SPDX-License-Identifier: GPL-2.0-or-later
#include "dplane_thread.h"

#include <semaphore.h>

#include "lib/privs.h"

#include "pic_plane.h"

static bool is_running;
static struct timers timers;

struct call {
	struct task task;
	sem_t done;
};

void dplane_thread_set_running(bool running)
{
	if (running)
		timers_init(&timers, dplane_get_thread_master());
	is_running = running;
}

static void run(void *arg)
{
	const struct task *task = arg;

	frr_with_privs (&zserv_privs)
		task->function(task->arg);
}

static void run_task(struct event *event)
{
	run(EVENT_ARG(event));
}

static void run_call(struct event *event)
{
	struct call *call = EVENT_ARG(event);

	run(&call->task);
	sem_post(&call->done);
}

void dplane_thread_call(void (*function)(void *arg), void *arg)
{
	struct call call = {.task = {.function = function, .arg = arg}};

	if (!is_running) {
		run(&call.task);
		return;
	}
	sem_init(&call.done, 0, 0);
	event_add_event(dplane_get_thread_master(), run_call, &call, 0, NULL);
	while (sem_wait(&call.done) && errno == EINTR)
		;
	sem_destroy(&call.done);
}

struct repeat {
	bool (*step)(void *arg);
	void *arg;
	bool more;
};

static void repeat_for_a_slice(void *arg)
{
	struct slice slice = slice_begin();
	struct repeat *repeat = arg;

	do {
		repeat->more = repeat->step(repeat->arg);
	} while (repeat->more && !slice_is_over(&slice));
}

void dplane_thread_repeat(bool (*step)(void *arg), void *arg)
{
	struct repeat repeat = {step, arg, true};

	while (repeat.more)
		dplane_thread_call(repeat_for_a_slice, &repeat);
}

void task_after(struct task *task, long msec)
{
	if (is_running && !task_is_pending(task))
		timer_add(&timers, run, task, msec, &task->timer);
}

void task_when_readable(struct task *task, int fd)
{
	if (is_running && !task_is_pending(task))
		event_add_read(dplane_get_thread_master(), run_task, task, fd, &task->reader);
}

/* Once the dataplane thread has stopped, its events are already freed. */
void task_cancel(struct task *task)
{
	timer_cancel(&task->timer);
	if (is_running)
		event_cancel(&task->reader);
	task->reader = NULL;
}

struct slice slice_begin(void)
{
	struct slice slice;

	monotime(&slice.start);
	return slice;
}

bool slice_is_over(const struct slice *slice)
{
	return monotime_since(&slice->start, NULL) > PIC_SLICE_USEC;
}
