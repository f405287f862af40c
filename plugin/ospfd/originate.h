// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps our summaries in ospfd's database. Each run of its border router task flushes
 * the summaries that it did not ask for itself, so every run goes through here, and
 * a flush of one that is still wanted is undone before it is sent. Main thread only.
 */
#ifndef PIC_OSPFD_ORIGINATE_H
#define PIC_OSPFD_ORIGINATE_H

#include "instance.h"

/*
 * Calls a function that may run that task, or with NULL the task itself; then brings our
 * summaries up to date. True if a range has changed its mode, so that the task must run again.
 */
bool originate_around(struct instance *instance, void (*function)(struct event *event),
		      struct event *event);

#endif
