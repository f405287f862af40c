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

bool channel_greet(int fd)
{
	static const uint32_t header = CHANNEL_MAGIC;

	return send(fd, &header, sizeof(header), MSG_NOSIGNAL) >= 0;
}

unsigned int channel_peek_other_version(int fd, bool *is_greeting)
{
	uint32_t header;
	ssize_t size = recv(fd, &header, sizeof(header), MSG_PEEK | MSG_TRUNC);

	*is_greeting = size == sizeof(header);
	if (size < (ssize_t)sizeof(header) || header == CHANNEL_MAGIC ||
	    ((header ^ CHANNEL_MAGIC) & ~CHANNEL_VERSION_MASK))
		return 0;
	return header & CHANNEL_VERSION_MASK;
}

bool channel_discard(int fd)
{
	uint8_t first;
	ssize_t size = recv(fd, &first, sizeof(first), 0);

	return size > 0 || (size < 0 && (errno == EAGAIN || errno == EINTR));
}

static struct ucred peer_of(int fd)
{
	struct ucred peer;
	socklen_t size = sizeof(peer);

	if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size))
		return (struct ucred){.uid = (uid_t)-1};
	return peer;
}

bool channel_peer_is_trusted(int fd)
{
	uid_t uid = peer_of(fd).uid;

	return uid == 0 || uid == geteuid();
}

pid_t channel_peer_pid(int fd)
{
	return peer_of(fd).pid;
}
