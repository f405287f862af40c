// SPDX-License-Identifier: GPL-2.0-or-later
/* libFuzzer: every parser of what the kernel sends. */
#include <stdlib.h>
#include <string.h>

#include "ebpf/notification.h"
#include "kernel/message.h"

static void parse(const struct nlmsghdr *message, void *arg)
{
	struct message_nexthop nexthop;
	struct kernel_route route;
	struct message_link link;
	struct message_address address;
	struct message_rule rule;
	struct notification_forwarding forwarding;
	char text[64] = "";
	int error;

	if (message_parse_result(message, &error, text, sizeof(text)) && error < 0)
		abort();
	if (message_parse_nexthop(message, &nexthop) && nexthop.count > MESSAGE_MAX_MEMBERS)
		abort();
	if (message_parse_route(message, &route) &&
	    route.prefix.len > 8 * pic_family_size(route.prefix.addr.family))
		abort();
	if (message_parse_link(message, &link) && strlen(link.name) >= sizeof(link.name))
		abort();
	message_parse_address(message, &address);
	message_parse_rp_filter(message, &(struct message_rp_filter){0});
	if (message_parse_rule(message, &rule) && strlen(rule.input_interface) >= IF_NAMESIZE)
		abort();
	message_parse_foreign_route(message, &(struct message_foreign_route){0});
	notification_parse_link(message, &(struct notification_link){0});
	message_parse_neighbour(message, &(struct message_neighbour){0});
	if (notification_parse_forwarding(message, &forwarding) &&
	    forwarding.family >= PIC_FAMILIES)
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	message_split(data, size, parse, NULL);
	return 0;
}
