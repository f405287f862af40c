// SPDX-License-Identifier: GPL-2.0-or-later
/* libFuzzer: every parser of what the kernel sends. */
#include <stdlib.h>
#include <string.h>

#include "ebpf/news.h"
#include "linux/message.h"

static void parse(const struct nlmsghdr *message, void *arg)
{
	struct message_nexthop nexthop;
	struct fib_kernel_route route;
	struct message_link link;
	struct pic_addr address;
	struct news_forwarding forwarding;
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
	news_parse_link(message, &(struct news_link){0});
	news_parse_neighbour(message, &(struct news_neighbour){0});
	if (news_parse_forwarding(message, &forwarding) && forwarding.family >= PIC_FAMILIES)
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	message_split(data, size, parse, NULL);
	return 0;
}
