// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Runs the module's work when it is due: after a new LSA, after an SPF run, and at the module's own
 * deadlines. Main thread only.
 */
#ifndef PIC_OSPFD_WATCH_H
#define PIC_OSPFD_WATCH_H

#include "compat/ospfd_api.h"

void watch_start(struct event_loop *loop);
void watch_stop(void);
void watch_settings_changed(void);
void watch_tell_zebra_everything(void);

#endif
