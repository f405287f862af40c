// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Builds and parses the back ends' rtnetlink messages, without state or I/O. The parsers check
 * every length, and return false for what they cannot read.
 */
#ifndef PIC_KERNEL_MESSAGE_H
#define PIC_KERNEL_MESSAGE_H

#include <net/if.h>

#include "hop.h"
#include "kernel_route.h"
#include "marks.h"
#include "netlink.h"

/* The kernel metric of every route that zebra installs. */
#define MESSAGE_ROUTE_METRIC 20
#define MESSAGE_MAX_MEMBERS PIC_MAX_PATHS
/* This many hops fit in one request, even if each has the most labels possible. */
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

/* A route that FRR did not write. */
struct message_foreign_route {
	bool is_deleted;
	/* It has taken the place of a route with the same prefix, TOS and metric. */
	bool replaces;
	uint32_t table;
	uint32_t metric;
	struct pic_prefix prefix;
	uint8_t tos;
	/* One of the kernel's RTN_ numbers. */
	uint8_t type;
	/* One of its RTPROT_ numbers. */
	uint8_t protocol;
	/* 0 unless it is a unicast route with just one next hop. */
	uint32_t ifindex;
};

/* FRR marks its routes with RTPROT_ZEBRA, or with a protocol number in this range. */
#define MESSAGE_FIRST_FRR_PROTOCOL 186
#define MESSAGE_LAST_FRR_PROTOCOL 198

struct message_link {
	uint32_t ifindex;
	/* The link that it is stacked on, if that is in the same namespace, or 0. */
	uint32_t lower;
	uint32_t master;
	uint32_t group;
	uint32_t mtu;
	bool is_set_up;
	/* The link is set up and has carrier. */
	bool up;
	/* It names a link with another index as its lower one, in whatever namespace. */
	bool is_stacked;
	bool is_bond_port;
	bool has_no_arp;
	char name[IF_NAMESIZE];
	char kind[IF_NAMESIZE];
};

struct message_address {
	uint32_t ifindex;
	struct pic_addr addr;
};

#define MESSAGE_MAC_SIZE 6

struct message_neighbour {
	uint32_t ifindex;
	struct pic_addr addr;
	/* The kernel's NUD_ bits; 0 once it is deleted. */
	uint16_t state;
	/* The kernel's NTF_ bits. */
	uint8_t flags;
	/* The kernel's NTF_EXT_ bits, such as "managed" and "extern_valid". Only programs set them.
	 */
	uint32_t more_flags;
	bool has_mac;
	uint8_t mac[MESSAGE_MAC_SIZE];
};

/* The setting net.ipv4.conf.INTERFACE.rp_filter. */
struct message_rp_filter {
	/* Negative for "all" and "default". */
	int32_t ifindex;
	uint32_t mode;
};

enum rule_action {
	RULE_LOOKUP,
	/* The packet is dropped, with or without an ICMP error. */
	RULE_DISCARD,
	/* A jump to another rule, or an action that we do not know. */
	RULE_OTHER,
};

/* A policy routing rule. */
struct message_rule {
	uint8_t family;
	enum rule_action action;
	/* 0 in the rule that looks a packet up in the table of its VRF device. */
	uint32_t table;
	uint32_t priority;
	/* The priority to which it jumps, or 0. */
	uint32_t target;
	/* The device group whose routes it ignores, or 0. */
	uint32_t suppressed_group;
	/* It has the marks of a rule for a repair interface. */
	bool is_ours;
	/* It matches only some packets. */
	bool has_selector;
	/* It ignores some of the routes that it finds. */
	bool suppresses;
	/* If this is not empty, the rule matches no packet that another interface received. */
	char input_interface[IF_NAMESIZE];
};

void message_put_nexthop(struct nlmsghdr *request, const struct message_nexthop *nexthop);
/* Writes the whole body of a delete request, or of a dump request if "id" is 0. */
void message_put_nexthop_id(struct nlmsghdr *request, uint32_t id);
/* Writes the body of a question about one link. */
void message_put_link_question(struct nlmsghdr *request, uint32_t ifindex);
void message_put_route(struct nlmsghdr *request, const struct kernel_route *route);
/* Writes the body of a request about one neighbour, without its link-layer address. */
void message_put_neighbour(struct nlmsghdr *request, const struct message_neighbour *neighbour);

/* Writes a rule with our marks, from its family, interface, table and suppressed group. */
void message_put_repair_rule(struct nlmsghdr *request, const struct message_rule *rule);
/* Writes an MPLS route. Each hop's labels replace the incoming label. A delete has no hops. */
void message_put_lsp(struct nlmsghdr *request, uint32_t label, uint8_t protocol,
		     const struct hop *hops, unsigned int count);

/* Calls "handler" for each complete message in a datagram. */
void message_split(const void *datagram, size_t size, netlink_handler *handler, void *arg);
/* Parses an acknowledgement, an error or the end of a dump. "text" is set on errors. */
bool message_parse_result(const struct nlmsghdr *message, int *error, char *text, size_t size);
bool message_parse_nexthop(const struct nlmsghdr *message, struct message_nexthop *nexthop);
/* Parses a new or deleted route. Also returns false for one that zebra cannot have written. */
bool message_parse_route(const struct nlmsghdr *message, struct kernel_route *route);
bool message_parse_address(const struct nlmsghdr *message, struct message_address *address);
bool message_parse_foreign_route(const struct nlmsghdr *message,
				 struct message_foreign_route *route);
bool message_parse_link(const struct nlmsghdr *message, struct message_link *link);
bool message_parse_neighbour(const struct nlmsghdr *message, struct message_neighbour *neighbour);
bool message_parse_rp_filter(const struct nlmsghdr *message, struct message_rp_filter *setting);
bool message_parse_rule(const struct nlmsghdr *message, struct message_rule *rule);

#endif
