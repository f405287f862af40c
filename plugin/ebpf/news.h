// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The rtnetlink messages that tell the back end what the kernel would do with a
 * packet. No state, no I/O. The parsers trust no length, and return false for
 * a message of another kind.
 */
#ifndef PIC_EBPF_NEWS_H
#define PIC_EBPF_NEWS_H

#include <libmnl/libmnl.h>

#include "linux/message.h"

#define NEWS_MAC_SIZE 6

struct news_link {
	struct message_link basics;
	bool is_deleted;
	bool is_ethernet;
	uint8_t mac[NEWS_MAC_SIZE];
	uint32_t mtu;
	/* It has a master. If that is a VRF, this is its table. */
	bool is_slave;
	uint32_t table;
};

/* Whether the kernel forwards a family that it receives on an interface. */
struct news_forwarding {
	/* Negative for "all" and "default". */
	int32_t ifindex;
	uint8_t family;
	bool is_on;
};

struct news_neighbour {
	uint32_t ifindex;
	struct pic_addr addr;
	/* The kernel's NUD_ bits; 0 once it is deleted. */
	uint16_t state;
	bool has_mac;
	uint8_t mac[NEWS_MAC_SIZE];
};

bool news_parse_link(const struct nlmsghdr *message, struct news_link *link);
bool news_parse_forwarding(const struct nlmsghdr *message, struct news_forwarding *forwarding);
bool news_parse_neighbour(const struct nlmsghdr *message, struct news_neighbour *neighbour);

/* The body of a request about one neighbour, with NTF_ flags. */
void news_put_neighbour(struct nlmsghdr *request, const struct pic_adjacency *adjacency,
			uint8_t flags);

#endif
