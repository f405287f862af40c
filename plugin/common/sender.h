// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A protocol's end of the channel to zebra's module. It connects by itself, and idles
 * while there is nobody to connect to. It never blocks. Main thread only.
 */
#ifndef PIC_BGPD_SENDER_H
#define PIC_BGPD_SENDER_H

#include "compat/frr.h"

#include "common/channel.h"

/* "tell_everything" is called when zebra knows nothing, or has missed something. "take" may be
 * NULL. */
void sender_start(struct event_loop *loop, enum channel_role role, void (*tell_everything)(void),
		  void (*take)(const struct channel_record *record));
void sender_stop(void);
bool sender_is_connected(void);

/* Batched, and in order among themselves. */
void sender_queue(const struct channel_record *record);
/* Sent at once, on a connection of its own. */
void sender_send_urgent(const struct channel_record *record);
/* Whether work that can wait should, for zebra to catch up. */
bool sender_is_busy(void);

#endif
