// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds the moments at which the module has work: a new LSA, an SPF run, and its
 * own deadlines. Main thread only.
 */
#ifndef PIC_OSPFD_WATCH_H
#define PIC_OSPFD_WATCH_H

#include "compat/ospfd_api.h"

void watch_start(struct event_loop *loop);
void watch_stop(void);
void watch_settings_changed(void);
void watch_tell_zebra_everything(void);

#endif
