// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What both ends of the channel do with its socket. No state.
 */
#ifndef PIC_COMMON_CHANNEL_SOCKET_H
#define PIC_COMMON_CHANNEL_SOCKET_H

#include <stdbool.h>

#include <sys/un.h>
#include "channel.h"

/* The channel's address, from that of zebra's API socket. False if too long. */
bool channel_address(const struct sockaddr_un *api, struct sockaddr_un *address);
/* -1, with errno, on failure. */
int channel_socket(void);
/* Sends one record as a datagram, without waiting. False, with errno, on failure. */
bool channel_send(int fd, const struct channel_record *record);
/* Hands over the records of one datagram, if there is one. Returns why the connection must end, or
 * NULL. */
const char *channel_receive(int fd, channel_handler *handler, void *arg);
/* Whether the other end runs as our own user, or as root. */
bool channel_peer_is_trusted(int fd);

#endif
