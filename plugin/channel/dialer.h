// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds a zebra whose module speaks our version of the channel, for sender.c. It decides when to
 * try again, and logs each reason for a failure once. Main thread only.
 */
#ifndef PIC_CHANNEL_DIALER_H
#define PIC_CHANNEL_DIALER_H

#include "compat/frr.h"

/*
 * Begins an attempt, unless one is under way or this zebra is not to be tried yet. Call it
 * regularly while there is no connection. Once zebra has answered, "answered" gets the socket,
 * and owns it.
 */
void dialer_try(struct event_loop *loop, void (*answered)(int fd));
/* Notes that the connection which dialer_try() made has ended. */
void dialer_note_loss(void);
void dialer_stop(void);

/* Opens a further connection, without waiting for an answer. Returns -1, with errno, on failure. */
int dialer_connect(void);

#endif
