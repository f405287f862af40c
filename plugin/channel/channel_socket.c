// SPDX-License-Identifier: GPL-2.0-or-later
#include "channel_socket.h"

#include <errno.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "channel.h"

bool channel_address(const struct sockaddr_un *api, struct sockaddr_un *address)
{
	int size = sizeof(address->sun_path);

	*address = (struct sockaddr_un){.sun_family = AF_UNIX};
	return api->sun_family == AF_UNIX &&
	       snprintf(address->sun_path, size, "%.*s" CHANNEL_SUFFIX, size, api->sun_path) < size;
}

int channel_socket(void)
{
	return socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

bool channel_send(int fd, const struct channel_record *record)
{
	struct channel_datagram datagram;

	datagram.size = 0;
	channel_put(&datagram, record);
	return send(fd, datagram.bytes, datagram.size, MSG_NOSIGNAL) >= 0;
}

const char *channel_receive(int fd, channel_handler *handler, void *arg)
{
	/* The extra byte reveals a datagram that is too long. */
	uint8_t bytes[CHANNEL_DATAGRAM_SIZE + 1];
	ssize_t size = recv(fd, bytes, sizeof(bytes), 0);

	if (size > 0)
		return channel_parse(bytes, size, handler, arg);
	return size < 0 && (errno == EAGAIN || errno == EINTR) ? NULL : "";
}

bool channel_peer_is_trusted(int fd)
{
	struct ucred peer;
	socklen_t size = sizeof(peer);

	return !getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size) &&
	       (peer.uid == 0 || peer.uid == geteuid());
}
