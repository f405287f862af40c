// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sends batches of requests, and reads dumps and notifications, on a netlink socket. Functions
 * that can fail return 0 or an errno. Only one thread may use a socket.
 */
#ifndef PIC_KERNEL_NETLINK_H
#define PIC_KERNEL_NETLINK_H

#include <libmnl/libmnl.h>

/* A batch is small enough that all its errors fit the smallest receive buffer in use. */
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

	/* The kernel's error message for the last request that it refused. */
	char complaint[128];
	/* The kernel has said that the last dump may have skipped something. */
	bool was_interrupted;
};

/* The bit for one of the RTNLGRP_ numbers, in the mask that netlink_open() takes. */
#define NETLINK_GROUP(group) (1U << ((group)-1))

/* The first opens an rtnetlink socket, and the second one for netfilter. */
int netlink_open(struct netlink *netlink, unsigned int groups);
int netlink_open_netfilter(struct netlink *netlink, unsigned int groups);
/* Has the kernel take the fields of a dump request as a filter, which it otherwise ignores. */
int netlink_filter_dumps(struct netlink *netlink);
/* Duplicates someone else's socket, so that our requests carry its port id. */
int netlink_share(struct netlink *netlink, int fd);
void netlink_close(struct netlink *netlink);

/* Starts a request. It must be queued or sent before the next is begun. */
struct nlmsghdr *netlink_begin(struct netlink *netlink, uint16_t type, uint16_t flags);
/*
 * Queues a request. Unless "error" is NULL, *error is set to 0 now, and to an errno by the flush
 * if the kernel refuses the request.
 */
void netlink_queue(struct netlink *netlink, struct nlmsghdr *request, int *error);
void netlink_flush(struct netlink *netlink);

/* Sends one request, a dump or not, and hands its replies to "handler". */
int netlink_ask(struct netlink *netlink, struct nlmsghdr *request, netlink_handler *handler,
		void *arg);
/* These do netlink_ask() in steps. netlink_read_answer() returns EINPROGRESS until the last. */
int netlink_send_question(struct netlink *netlink, struct nlmsghdr *request);
int netlink_read_answer(struct netlink *netlink, netlink_handler *handler, void *arg);
/* Passes the waiting notifications to "handler". Returns ENOBUFS if some were lost. */
int netlink_drain(struct netlink *netlink, netlink_handler *handler, void *arg);

#endif
