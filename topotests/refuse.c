// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A library for LD_PRELOAD that has the kernel refuse some of the module's requests. The file
 * /run/frr/refuse names a type of message and one of its attributes, and the library spoils that
 * attribute's value. zebra's own requests are not affected, since it does not use libmnl.
 */
#include <libmnl/libmnl.h>
#include <linux/nexthop.h>
#include <linux/rtnetlink.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

static void spoil(struct nlmsghdr *request, long type)
{
	size_t header =
		request->nlmsg_type == RTM_NEWROUTE ? sizeof(struct rtmsg) : sizeof(struct nhmsg);
	struct nlattr *attribute;

	mnl_attr_for_each (attribute, request, header)
		if (mnl_attr_get_type(attribute) == type)
			memset(mnl_attr_get_payload(attribute), 0xff,
			       mnl_attr_get_payload_len(attribute));
}

ssize_t mnl_socket_sendto(const struct mnl_socket *socket, const void *requests, size_t size)
{
	FILE *file = fopen("/run/frr/refuse", "re");
	struct nlmsghdr *request = (struct nlmsghdr *)requests;
	char line[32] = "", *rest;
	int left = (int)size;
	long message;

	if (file && !fgets(line, sizeof(line), file))
		line[0] = '\0';
	if (file)
		fclose(file);
	message = strtol(line, &rest, 10);
	for (; mnl_nlmsg_ok(request, left); request = mnl_nlmsg_next(request, &left))
		if (request->nlmsg_type == message)
			spoil(request, strtol(rest, NULL, 10));
	return send(mnl_socket_get_fd(socket), requests, size, 0);
}
