// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps our summaries in ospfd's database. Each run of ospfd's border router task flushes the
 * summaries that the task did not ask for. So every run goes through here, and the flush of a
 * summary that is still wanted is undone before it is sent. Main thread only.
 */
#ifndef PIC_OSPFD_ORIGINATE_H
#define PIC_OSPFD_ORIGINATE_H

#include "instance.h"

/*
 * Calls a function that may run the border router task, or the task itself if "function" is NULL,
 * and then brings our summaries up to date. Returns true if a range has changed its mode, so that
 * the task must run again.
 */
bool originate_around(struct instance *instance, void (*function)(struct event *event),
		      struct event *event);

#endif
