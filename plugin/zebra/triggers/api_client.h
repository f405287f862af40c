// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Connects to zebra's own API as a client, from inside zebra, and reconnects if the connection is
 * lost. The caller owns the structure. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_TRIGGERS_API_CLIENT_H
#define PIC_ZEBRA_TRIGGERS_API_CLIENT_H

#include "zebra/state/dplane_thread.h"

#include <sys/un.h>

/* No real daemon can have this instance number. */
#define API_CLIENT_INSTANCE UINT16_MAX

struct api_client {
	/* The protocol that the client poses as. It never sends zebra a route. */
	uint8_t type;
	/* Writes the message that follows the hello. */
	void (*put_greeting)(struct stream *message);
	/* Handles one message, whose header has already been read from the stream. */
	void (*take_message)(struct stream *message, const struct zmsghdr *header);
	void (*disconnected)(void);

	struct sockaddr_un address;
	/* This is NULL unless the client is connected. */
	struct stream *input;
	int fd;
	struct task task;
};

void api_client_start(struct api_client *client, const struct sockaddr_un *api);
/* Takes the messages that have arrived, without waiting for the event loop. */
void api_client_read(struct api_client *client);
void api_client_stop(struct api_client *client);

#endif
