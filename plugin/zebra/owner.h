// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * zebra's dataplane thread owns every chain. This is the way onto it, for
 * zebra's main thread and for timers and sockets.
 */
#ifndef PIC_ZEBRA_OWNER_H
#define PIC_ZEBRA_OWNER_H

#include "compat/zebra_api.h"

/*
 * Runs a function on the owner thread, privileged, and waits. Main thread only.
 * Since that thread waits, the function may also read zebra's own tables.
 */
void owner_call(void (*function)(void *arg), void *arg);
/* Calls it until it returns false. Repairs go ahead between the calls. */
void owner_repeat(bool (*step)(void *arg), void *arg);

/* Before it runs and after it has stopped, the main thread stands in for it. */
void owner_set_running(bool running);

/* A timer or a socket of the owner thread, whose function runs privileged. */
struct task {
	struct event *pending;
	void (*function)(void *arg);
	void *arg;
};

/* These do nothing if the task is pending already. */
void task_after(struct task *task, long msec);
void task_when_readable(struct task *task, int fd);
void task_cancel(struct task *task);

/* Bounds a piece of long work, so that a repair never waits much longer. */
struct slice {
	struct timeval start;
};

struct slice slice_begin(void);
bool slice_is_over(const struct slice *slice);

#endif
