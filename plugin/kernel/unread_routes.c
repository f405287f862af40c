// SPDX-License-Identifier: GPL-2.0-or-later
#include "unread_routes.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/rtnetlink.h>

#include "clock.h"
#include "marks.h"
#include "pic_memory.h"

/* A reading ends after this many dumps, even if new routes keep coming. */
#define MAX_DUMPS 5

struct unread_prefix {
	struct pic_trie_node node;
	LIST_HEAD(, unread_route) routes;
};

struct unread_route {
	LIST_ENTRY(unread_route) entry, prefix_entry;
	struct unread_prefix *prefix;
	struct message_foreign_route route;
	bool was_met;
};

static struct unread_prefix *prefix_of(struct pic_trie_node *node)
{
	return node ? PIC_CONTAINER(node, struct unread_prefix, node) : NULL;
}

static bool has_unread_protocol(const struct message_foreign_route *route)
{
	return route->protocol == RTPROT_KERNEL || route->protocol == RTPROT_REDIRECT;
}

bool unread_route_is_hidden(const struct message_foreign_route *route)
{
	return route->tos || has_unread_protocol(route) ||
	       (route->type != RTN_BLACKHOLE && route->type != RTN_UNREACHABLE &&
		route->type != RTN_PROHIBIT);
}

static void forget(struct unread_routes *routes, struct unread_route *known)
{
	struct unread_prefix *prefix = known->prefix;

	routes->changed(routes->arg, &known->route, false);

	LIST_REMOVE(known, entry);
	LIST_REMOVE(known, prefix_entry);
	pic_free(known);
	if (!LIST_EMPTY(&prefix->routes))
		return;
	pic_trie_remove(&routes->prefixes[prefix->node.prefix.addr.family], &prefix->node);
	pic_free(prefix);
}

static void add(struct unread_routes *routes, const struct message_foreign_route *route)
{
	struct pic_trie *trie = &routes->prefixes[route->prefix.addr.family];
	struct unread_prefix *prefix = prefix_of(pic_trie_find(trie, &route->prefix));
	struct unread_route *known = pic_alloc(sizeof(*known));

	if (!prefix) {
		prefix = pic_alloc(sizeof(*prefix));
		prefix->node.prefix = route->prefix;
		pic_trie_insert(trie, &prefix->node);
	}
	*known = (struct unread_route){.prefix = prefix, .route = *route, .was_met = true};
	LIST_INSERT_HEAD(&routes->all, known, entry);
	LIST_INSERT_HEAD(&prefix->routes, known, prefix_entry);
	routes->has_new_ipv6_route |= route->prefix.addr.family == PIC_IPV6;
	routes->changed(routes->arg, route, true);
}

/* Several links may have a route with the same prefix, TOS and metric. */
static void take_route(struct unread_routes *routes, const struct message_foreign_route *route)
{
	const struct unread_prefix *prefix = prefix_of(
		pic_trie_find(&routes->prefixes[route->prefix.addr.family], &route->prefix));
	bool is_new = !route->is_deleted &&
		      (route->type != RTN_UNICAST || route->tos || has_unread_protocol(route));

	for (struct unread_route *known = prefix ? LIST_FIRST(&prefix->routes) : NULL, *next; known;
	     known = next) {
		const struct message_foreign_route *old = &known->route;
		bool is_same = old->ifindex == route->ifindex && old->type == route->type &&
			       old->protocol == route->protocol;

		next = LIST_NEXT(known, prefix_entry);
		if (old->table != route->table || old->metric != route->metric ||
		    old->tos != route->tos)
			continue;
		if (is_same && !route->is_deleted) {
			known->was_met = true;
			is_new = false;
		} else if (is_same ||
			   (route->replaces && (!old->ifindex || old->ifindex == route->ifindex))) {
			forget(routes, known);
		}
	}
	if (is_new)
		add(routes, route);
}

/* The kernel deletes the IPv4 routes of a link that is set down, and does not announce that. */
static void forget_link(struct unread_routes *routes, uint32_t ifindex)
{
	for (struct unread_route *known = LIST_FIRST(&routes->all), *next; known; known = next) {
		next = LIST_NEXT(known, entry);
		if (known->route.ifindex == ifindex)
			forget(routes, known);
	}
}

void unread_routes_take_event(struct unread_routes *routes, const struct nlmsghdr *message)
{
	struct message_foreign_route route;
	struct message_link link;

	if (message_parse_foreign_route(message, &route))
		take_route(routes, &route);
	else if (message_parse_link(message, &link) && !link.is_set_up)
		forget_link(routes, link.ifindex);
}

static void take_dumped(const struct nlmsghdr *message, void *routes)
{
	unread_routes_take_event(routes, message);
}

static int begin_dump(struct unread_routes *routes, uint8_t family)
{
	struct nlmsghdr *request = netlink_begin(&routes->dump, RTM_GETROUTE, NLM_F_DUMP);
	struct rtmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	header->rtm_family = family;
	routes->dumps++;
	routes->has_new_ipv6_route = false;
	return netlink_send_question(&routes->dump, request) ?: EINPROGRESS;
}

static int begin_reading(struct unread_routes *routes)
{
	struct unread_route *known;

	LIST_FOREACH (known, &routes->all, entry)
		known->was_met = false;
	routes->is_stale = false;
	routes->dumps = 0;
	return begin_dump(routes, AF_UNSPEC);
}

/*
 * Each IPv6 route that is deleted during a dump may make it skip another, and the kernel does not
 * say so. The IPv6 routes are therefore dumped again, until a dump brings no new one.
 */
static int end_dump(struct unread_routes *routes)
{
	if (routes->dumps == 1 || (routes->has_new_ipv6_route && routes->dumps < MAX_DUMPS))
		return begin_dump(routes, AF_INET6);
	for (struct unread_route *known = LIST_FIRST(&routes->all), *next; known; known = next) {
		next = LIST_NEXT(known, entry);
		if (!known->was_met)
			forget(routes, known);
	}
	return 0;
}

bool unread_routes_need_reading(const struct unread_routes *routes)
{
	return routes->is_reading || routes->is_stale;
}

bool unread_routes_read(struct unread_routes *routes, uint64_t deadline)
{
	while (unread_routes_need_reading(routes)) {
		int error = routes->is_reading
				    ? netlink_read_answer(&routes->dump, take_dumped, routes)
				    : begin_reading(routes);

		error = error ?: end_dump(routes);
		routes->is_reading = error == EINPROGRESS;
		routes->is_stale |= error && error != EINPROGRESS;
		if (clock_usec() >= deadline)
			break;
	}
	return unread_routes_need_reading(routes);
}

bool unread_routes_cover(const struct unread_routes *routes, uint32_t table,
			 const struct pic_prefix *prefix)
{
	struct pic_trie_node *matches[PIC_MAX_PREFIX_LEN + 1];
	unsigned int count =
		pic_trie_find_covering(&routes->prefixes[prefix->addr.family], prefix, matches);
	const struct unread_route *known;

	for (unsigned int i = 0; i < count; i++)
		LIST_FOREACH (known, &prefix_of(matches[i])->routes, prefix_entry)
			if (known->route.table == table && unread_route_is_hidden(&known->route))
				return true;
	return false;
}

bool unread_routes_are_in(const struct unread_routes *routes, uint32_t table, uint8_t family)
{
	const struct unread_route *known;

	LIST_FOREACH (known, &routes->all, entry)
		if (known->route.table == table && known->route.prefix.addr.family == family &&
		    unread_route_is_hidden(&known->route))
			return true;
	return false;
}

#define LOAD(size, offset) BPF_STMT(BPF_LD | (size) | BPF_ABS, offset)
#define LOAD_ROUTE(field) LOAD(BPF_B, NLMSG_HDRLEN + offsetof(struct rtmsg, field))
/* In the step "at", this goes on to the step "then" or "otherwise". */
#define JUMP(at, test, value, then, otherwise) \
	BPF_JUMP(BPF_JMP | (test) | BPF_K, value, (then) - (at)-1, (otherwise) - (at)-1)

/* An ordinary route is of interest only if it may have replaced one that we keep. */
static int filter_events(struct netlink *events)
{
	enum { DROP = 16, PASS };
	struct sock_filter steps[] = {
		LOAD(BPF_H, offsetof(struct nlmsghdr, nlmsg_type)),
		JUMP(1, BPF_JEQ, htons(RTM_NEWROUTE), 3, 2),
		JUMP(2, BPF_JEQ, htons(RTM_DELROUTE), 3, PASS),
		LOAD_ROUTE(rtm_protocol),
		JUMP(4, BPF_JEQ, RTPROT_KERNEL, PASS, 5),
		JUMP(5, BPF_JEQ, REPAIR_PROTOCOL, 6, 8),
		/* The header gives this number for the repair table, as for any above 255. */
		LOAD_ROUTE(rtm_table),
		JUMP(7, BPF_JEQ, RT_TABLE_COMPAT, DROP, PASS),
		JUMP(8, BPF_JGE, MESSAGE_FIRST_FRR_PROTOCOL, 9, 10),
		JUMP(9, BPF_JGT, MESSAGE_LAST_FRR_PROTOCOL, 10, DROP),
		LOAD_ROUTE(rtm_type),
		JUMP(11, BPF_JEQ, RTN_UNICAST, 12, PASS),
		LOAD_ROUTE(rtm_tos),
		JUMP(13, BPF_JEQ, 0, 14, PASS),
		LOAD(BPF_H, offsetof(struct nlmsghdr, nlmsg_flags)),
		JUMP(15, BPF_JSET, htons(NLM_F_REPLACE), PASS, DROP),
		[DROP] = BPF_STMT(BPF_RET | BPF_K, 0),
		[PASS] = BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
	};
	struct sock_fprog filter = {PIC_COUNT(steps), steps};

	return setsockopt(mnl_socket_get_fd(events->socket), SOL_SOCKET, SO_ATTACH_FILTER, &filter,
			  sizeof(filter))
		       ? errno
		       : 0;
}

int unread_routes_open(struct unread_routes *routes, struct netlink *events,
		       unread_route_fn *changed, void *arg)
{
	routes->changed = changed;
	routes->arg = arg;
	routes->is_stale = true;
	return filter_events(events) ?: netlink_open(&routes->dump, 0);
}

void unread_routes_close(struct unread_routes *routes)
{
	for (struct unread_route *known = LIST_FIRST(&routes->all), *next; known; known = next) {
		next = LIST_NEXT(known, entry);
		forget(routes, known);
	}
	netlink_close(&routes->dump);
}
