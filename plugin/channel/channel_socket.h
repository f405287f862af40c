// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Provides the socket operations that both ends of the channel share. No state.
 */
#ifndef PIC_CHANNEL_CHANNEL_SOCKET_H
#define PIC_CHANNEL_CHANNEL_SOCKET_H

#include <stdbool.h>

#include <sys/types.h>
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
 * must end, which is "" if the other end has closed it, or NULL.
 */
const char *channel_receive(int fd, channel_handler *handler, void *arg);
/* Sends a header without records. False, with errno, on failure. */
bool channel_greet(int fd);
/*
 * If the waiting datagram is of another version of the channel, this returns that version and says
 * whether it is a greeting. Otherwise it returns 0. The datagram stays in the socket.
 */
unsigned int channel_peek_other_version(int fd, bool *is_greeting);
/* Drops one datagram, if one is waiting. False if the connection has ended. */
bool channel_discard(int fd);

/* Whether the other end runs as our own user, or as root. */
bool channel_peer_is_trusted(int fd);
/* The process at the other end, or 0 if it is not in our PID namespace. */
pid_t channel_peer_pid(int fd);

#endif
