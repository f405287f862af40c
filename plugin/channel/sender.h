// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Implements bgpd's or ospfd's end of the channel to zebra's module. It connects by itself, and
 * idles while there is nobody to connect to. Only sender_ask() blocks. Main thread only.
 */
#ifndef PIC_CHANNEL_SENDER_H
#define PIC_CHANNEL_SENDER_H

#include "compat/frr.h"

#include "channel.h"

/*
 * "tell_everything" is called when zebra has newly connected, or has missed records. "take"
 * receives zebra's records, and may be NULL.
 */
void sender_start(struct event_loop *loop, enum channel_role role, void (*tell_everything)(void),
		  void (*take)(const struct channel_record *record));
void sender_stop(void);
bool sender_is_connected(void);

/* Queues a record. Queued records are sent in batches, and keep their order among themselves. */
void sender_queue(const struct channel_record *record);
/*
 * Sends a record at once, on a connection that the queued records do not use. Urgent records keep
 * their order among themselves too, even if zebra is slow to read them.
 */
void sender_send_urgent(const struct channel_record *record);
/*
 * Sends a question and waits up to half a second for zebra's answer, which replaces the record.
 * Returns false if none came.
 */
bool sender_ask(struct channel_record *record);
/* Whether the queue is so long that work that is not urgent should wait for zebra to catch up. */
bool sender_is_busy(void);

#endif
