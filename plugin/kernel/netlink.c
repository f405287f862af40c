// SPDX-License-Identifier: GPL-2.0-or-later
#include "netlink.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "message.h"

/* The most that the kernel puts in one datagram of a dump. */
#define RECEIVE_SIZE 32768
/* Room for some thousands of notifications while a long write is under way. */
#define EVENT_BUFFER (8 << 20)
/* The most datagrams to read in one call, so that a storm of them cannot hold up the thread. */
#define DRAIN_LIMIT 4096

static int open_bus(struct netlink *netlink, int bus, unsigned int groups)
{
	int size = EVENT_BUFFER, on = 1;

	netlink->socket = mnl_socket_open2(bus, SOCK_CLOEXEC | SOCK_NONBLOCK);
	if (!netlink->socket || mnl_socket_bind(netlink->socket, groups, MNL_SOCKET_AUTOPID) < 0)
		return errno;

	/* Both options may fail: we recover from an overrun, and can do without error texts. */
	mnl_socket_setsockopt(netlink->socket, NETLINK_EXT_ACK, &on, sizeof(on));
	if (groups)
		setsockopt(mnl_socket_get_fd(netlink->socket), SOL_SOCKET, SO_RCVBUFFORCE, &size,
			   sizeof(size));
	return 0;
}

int netlink_open(struct netlink *netlink, unsigned int groups)
{
	return open_bus(netlink, NETLINK_ROUTE, groups);
}

int netlink_open_netfilter(struct netlink *netlink, unsigned int groups)
{
	return open_bus(netlink, NETLINK_NETFILTER, groups);
}

int netlink_filter_dumps(struct netlink *netlink)
{
	int on = 1;

	return mnl_socket_setsockopt(netlink->socket, NETLINK_GET_STRICT_CHK, &on, sizeof(on))
		       ? errno
		       : 0;
}

int netlink_share(struct netlink *netlink, int fd)
{
	int copy = fcntl(fd, F_DUPFD_CLOEXEC, 0), error;

	if (copy < 0)
		return errno;
	netlink->socket = mnl_socket_fdopen(copy);
	if (netlink->socket)
		return 0;
	error = errno;
	close(copy);
	return error;
}

void netlink_close(struct netlink *netlink)
{
	if (netlink->socket)
		mnl_socket_close(netlink->socket);
	netlink->socket = NULL;
}

/* Reads one datagram. Returns EAGAIN if there is none. */
static int receive(struct netlink *netlink, netlink_handler *handler, void *arg)
{
	char buffer[RECEIVE_SIZE] __attribute__((aligned(NLMSG_ALIGNTO)));
	struct sockaddr_nl sender = {0};
	socklen_t sender_size = sizeof(sender);
	ssize_t size;

	do {
		size = recvfrom(mnl_socket_get_fd(netlink->socket), buffer, sizeof(buffer),
				MSG_TRUNC, (struct sockaddr *)&sender, &sender_size);
	} while (size < 0 && errno == EINTR);
	if (size < 0)
		return errno;
	if (size > (ssize_t)sizeof(buffer))
		return ENOBUFS;
	if (sender.nl_pid == 0)
		message_split(buffer, size, handler, arg);
	return 0;
}

int netlink_drain(struct netlink *netlink, netlink_handler *handler, void *arg)
{
	int result = 0;

	for (unsigned int i = 0; i < DRAIN_LIMIT; i++) {
		int error = receive(netlink, handler, arg);

		if (error == ENOBUFS)
			result = error;
		else if (error)
			return error == EAGAIN ? result : error;
	}
	return result;
}

struct nlmsghdr *netlink_begin(struct netlink *netlink, uint16_t type, uint16_t flags)
{
	struct nlmsghdr *request;

	if (netlink->count == NETLINK_BATCH ||
	    netlink->length > sizeof(netlink->batch) - NETLINK_MAX_REQUEST)
		netlink_flush(netlink);
	request = mnl_nlmsg_put_header(netlink->batch + netlink->length);
	request->nlmsg_type = type;
	request->nlmsg_flags = NLM_F_REQUEST | flags;
	request->nlmsg_seq = ++netlink->sequence;
	return request;
}

void netlink_queue(struct netlink *netlink, struct nlmsghdr *request, int *error)
{
	if (error)
		*error = 0;
	netlink->errors[netlink->count++] = error;
	netlink->length += NLMSG_ALIGN(request->nlmsg_len);
}

static void note_error(const struct nlmsghdr *reply, void *arg)
{
	struct netlink *netlink = arg;
	uint32_t from_last = netlink->sequence - reply->nlmsg_seq;
	int error, *slot;

	if (from_last >= netlink->count ||
	    !message_parse_result(reply, &error, netlink->complaint, sizeof(netlink->complaint)))
		return;
	slot = netlink->errors[netlink->count - 1 - from_last];
	if (slot)
		*slot = error;
}

/*
 * The kernel carries out a batch, in order, before send() returns, and replies
 * only to the requests that it refuses. So no acknowledgement can be late.
 */
void netlink_flush(struct netlink *netlink)
{
	int error;

	if (!netlink->count)
		return;
	if (mnl_socket_sendto(netlink->socket, netlink->batch, netlink->length) < 0)
		error = errno;
	else
		error = netlink_drain(netlink, note_error, netlink);

	/* With replies lost, no request of the batch is known to have worked. */
	if (error)
		snprintf(netlink->complaint, sizeof(netlink->complaint), "%s", strerror(error));
	for (unsigned int i = 0; error && i < netlink->count; i++)
		if (netlink->errors[i])
			*netlink->errors[i] = error;
	netlink->count = 0;
	netlink->length = 0;
}

struct question {
	struct netlink *netlink;
	netlink_handler *handler;
	void *arg;
	bool answered;
	int error;
};

/*
 * NLM_F_DUMP_INTR is no reason to start again. Whatever changes meanwhile is also notified, and
 * dumps of nexthops resume by key. Those of links and IPv6 routes may skip what has not changed.
 */
static void take_reply(const struct nlmsghdr *reply, void *arg)
{
	struct question *question = arg;
	struct netlink *netlink = question->netlink;

	if (reply->nlmsg_seq != netlink->sequence)
		return;
	netlink->was_interrupted |= (reply->nlmsg_flags & NLM_F_DUMP_INTR) != 0;
	if (message_parse_result(reply, &question->error, netlink->complaint,
				 sizeof(netlink->complaint)))
		question->answered = true;
	else if (question->handler)
		question->handler(reply, question->arg);
}

int netlink_send_question(struct netlink *netlink, struct nlmsghdr *request)
{
	request->nlmsg_flags |= NLM_F_ACK;
	netlink->was_interrupted = false;
	return mnl_socket_sendto(netlink->socket, request, request->nlmsg_len) < 0 ? errno : 0;
}

/* This never waits, since each read makes the kernel queue the next part of the answer. */
int netlink_read_answer(struct netlink *netlink, netlink_handler *handler, void *arg)
{
	struct question question = {.netlink = netlink, .handler = handler, .arg = arg};
	int error = receive(netlink, take_reply, &question);

	if (error)
		return error;
	return question.answered ? question.error : EINPROGRESS;
}

int netlink_ask(struct netlink *netlink, struct nlmsghdr *request, netlink_handler *handler,
		void *arg)
{
	int error = netlink_send_question(netlink, request);

	if (error)
		return error;
	do {
		error = netlink_read_answer(netlink, handler, arg);
	} while (error == EINPROGRESS);
	return error;
}
