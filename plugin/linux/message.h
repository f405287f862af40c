// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The rtnetlink messages that the back end writes and reads. No state, no I/O.
 * The parsers trust no length, and return false for what they cannot read.
 */
#ifndef PIC_LINUX_MESSAGE_H
#define PIC_LINUX_MESSAGE_H

#include <net/if.h>

#include "inspect.h"
#include "netlink.h"

/* The kernel metric of every route that zebra installs. */
#define MESSAGE_ROUTE_METRIC 20
#define MESSAGE_MAX_MEMBERS PIC_MAX_PATHS
/* As many as fit a request, with the most labels each. */
#define MESSAGE_MAX_LSP_HOPS 128

struct message_member {
	uint32_t id;
	uint32_t weight;
};

/* A nexthop object: a group if it has members, else one hop. */
struct message_nexthop {
	uint32_t id;
	uint8_t protocol;
	uint8_t family;
	struct hop hop;
	/* Not 0 in a resilient group. */
	uint16_t buckets;
	unsigned int count;
	struct message_member members[MESSAGE_MAX_MEMBERS];
};

struct message_link {
	uint32_t ifindex;
	/* The kernel keeps nexthop objects on it. */
	bool up;
	char name[IF_NAMESIZE];
	char kind[IF_NAMESIZE];
};

void message_put_nexthop(struct nlmsghdr *request, const struct message_nexthop *nexthop);
/* The whole of a delete; with id 0, of a dump. */
void message_put_nexthop_id(struct nlmsghdr *request, uint32_t id);
void message_put_route(struct nlmsghdr *request, const struct fib_kernel_route *route);

/* An MPLS route. Each hop's labels take the incoming label's place. A delete has no hop. */
void message_put_lsp(struct nlmsghdr *request, uint32_t label, uint8_t protocol,
		     const struct hop *hops, unsigned int count);

/* Hands over each whole message of a datagram. */
void message_split(const void *datagram, size_t size, netlink_handler *handler, void *arg);
/* An acknowledgement, an error or the end of a dump. "text" is set on errors. */
bool message_parse_result(const struct nlmsghdr *message, int *error, char *text, size_t size);
bool message_parse_nexthop(const struct nlmsghdr *message, struct message_nexthop *nexthop);
/* False for a route that zebra cannot have written, too. */
bool message_parse_route(const struct nlmsghdr *message, struct fib_kernel_route *route);
bool message_parse_address(const struct nlmsghdr *message, struct pic_addr *address);
bool message_parse_link(const struct nlmsghdr *message, struct message_link *link);

#endif
