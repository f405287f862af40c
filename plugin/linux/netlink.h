// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An rtnetlink socket: batches of requests, dumps and notifications. Functions
 * that can fail return 0 or an errno. One thread uses a socket.
 */
#ifndef PIC_LINUX_NETLINK_H
#define PIC_LINUX_NETLINK_H

#include <libmnl/libmnl.h>

/* Few enough that all their errors fit the smallest receive buffer in use. */
#define NETLINK_BATCH 64
/* The largest request: a route with 256 IPv6 next hops spelled out. */
#define NETLINK_MAX_REQUEST 16384

typedef void netlink_handler(const struct nlmsghdr *message, void *arg);

struct netlink {
	struct mnl_socket *socket;
	uint32_t sequence;

	unsigned int count;
	int *errors[NETLINK_BATCH];
	size_t length;
	char batch[2 * NETLINK_MAX_REQUEST] __attribute__((aligned(NLMSG_ALIGNTO)));

	/* What the kernel said of the last request that it refused. */
	char complaint[128];
};

int netlink_open(struct netlink *netlink, unsigned int groups);
/* Writes under the port id of someone else's socket. */
int netlink_share(struct netlink *netlink, int fd);
void netlink_close(struct netlink *netlink);

/* Starts a request. It must be queued or asked before the next is begun. */
struct nlmsghdr *netlink_begin(struct netlink *netlink, uint16_t type, uint16_t flags);
/* *error, unless NULL, is 0 now, and an errno after the flush if refused. */
void netlink_queue(struct netlink *netlink, struct nlmsghdr *request, int *error);
void netlink_flush(struct netlink *netlink);

/* Sends one request, a dump or not, and hands its replies to "handler". */
int netlink_ask(struct netlink *netlink, struct nlmsghdr *request, netlink_handler *handler,
		void *arg);
/* The same in steps: netlink_read_answer() returns EINPROGRESS until the last. */
int netlink_send_question(struct netlink *netlink, struct nlmsghdr *request);
int netlink_read_answer(struct netlink *netlink, netlink_handler *handler, void *arg);
/* Hands over the notifications that wait. ENOBUFS if some were lost. */
int netlink_drain(struct netlink *netlink, netlink_handler *handler, void *arg);

#endif
