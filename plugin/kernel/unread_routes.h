// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps the routes of other programs that zebra may not tell us of: those of a type other than
 * unicast, such as "throw" and "local", those with a TOS, and those of the protocols "kernel" and
 * "redirect". zebra derives the connected routes from the addresses, and drops them when the link
 * loses carrier, whereas the kernel's own stay. Each back end owns one such set.
 */
#ifndef PIC_KERNEL_UNREAD_ROUTES_H
#define PIC_KERNEL_UNREAD_ROUTES_H

#include "message.h"
#include "netlink.h"
#include "pic_trie.h"

typedef void unread_route_fn(void *arg, const struct message_foreign_route *route, bool is_present);

struct unread_routes {
	/* The routes of all tables, by prefix. */
	struct pic_trie prefixes[PIC_FAMILIES];
	LIST_HEAD(, unread_route) all;
	unread_route_fn *changed;
	void *arg;

	/* A dump of routes takes many calls, so it has a socket to itself. */
	struct netlink dump;
	/* Set this when notifications were lost. */
	bool is_stale;
	bool is_reading;
	/* How many dumps this reading has begun, and whether the last found a new IPv6 route. */
	unsigned int dumps;
	bool has_new_ipv6_route;
};

/*
 * "events" must listen to links and to the routes of both families. It gets a filter that drops the
 * notifications of other routes, which may be millions. Returns 0 or an errno.
 */
int unread_routes_open(struct unread_routes *routes, struct netlink *events,
		       unread_route_fn *changed, void *arg);
/* This calls "changed" for each route that is left. */
void unread_routes_close(struct unread_routes *routes);

void unread_routes_take_event(struct unread_routes *routes, const struct nlmsghdr *message);
bool unread_routes_need_reading(const struct unread_routes *routes);
/* Reads the kernel's tables until the deadline. Returns whether more remains. */
bool unread_routes_read(struct unread_routes *routes, uint64_t deadline);

/* Whether zebra has surely not read the route, as it does a blackhole of another program. */
bool unread_route_is_hidden(const struct message_foreign_route *route);
/* Whether such a hidden route covers a prefix, or is for that very prefix. */
bool unread_routes_cover(const struct unread_routes *routes, uint32_t table,
			 const struct pic_prefix *prefix);
bool unread_routes_are_in(const struct unread_routes *routes, uint32_t table, uint8_t family);

#endif
