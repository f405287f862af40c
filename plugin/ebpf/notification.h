// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Parses the rtnetlink messages that tell the back end what the kernel would do with a packet.
 * There is no state and no I/O. The parsers check every length, and return false for a message of
 * another kind.
 */
#ifndef PIC_EBPF_NOTIFICATION_H
#define PIC_EBPF_NOTIFICATION_H

#include <libmnl/libmnl.h>

#include "kernel/message.h"

struct notification_link {
	struct message_link basics;
	bool is_deleted;
	bool is_ethernet;
	uint8_t mac[MESSAGE_MAC_SIZE];
	uint32_t mtu;
	/* The kernel announces no change of this value; see sysctls.h. */
	uint32_t ipv6_mtu;
	/* Whether the link has a master. If the master is a VRF, "table" is the VRF's table. */
	bool is_slave;
	uint32_t table;
};

/* Whether the kernel forwards a family that it receives on an interface. */
struct notification_forwarding {
	/* Negative for "all" and "default". */
	int32_t ifindex;
	uint8_t family;
	bool is_on;
};

bool notification_parse_link(const struct nlmsghdr *message, struct notification_link *link);
bool notification_parse_forwarding(const struct nlmsghdr *message,
				   struct notification_forwarding *forwarding);

#endif
