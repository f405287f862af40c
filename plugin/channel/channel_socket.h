// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Provides the socket operations that both ends of the channel share. No state.
 */
#ifndef PIC_CHANNEL_CHANNEL_SOCKET_H
#define PIC_CHANNEL_CHANNEL_SOCKET_H

#include <stdbool.h>

#include <sys/un.h>
#include "channel.h"

/* Derives the channel's address from that of zebra's API socket. False if it is too long. */
bool channel_address(const struct sockaddr_un *api, struct sockaddr_un *address);
/* Opens a socket for the channel. Returns -1, with errno, on failure. */
int channel_socket(void);
/* Sends one record as a datagram, without waiting. False, with errno, on failure. */
bool channel_send(int fd, const struct channel_record *record);
/*
 * Passes the records of one datagram, if one is waiting, to the handler. Returns why the connection
 * must end, or NULL.
 */
const char *channel_receive(int fd, channel_handler *handler, void *arg);
/* Whether the other end runs as our own user, or as root. */
bool channel_peer_is_trusted(int fd);

#endif
