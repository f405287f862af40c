// SPDX-License-Identifier: GPL-2.0-or-later
#include "link.h"

#include <linux/rtnetlink.h>
#include <string.h>

#include "pic_fault.h"
#include "pic_memory.h"

/* The kernel's MAX_NEST_DEV. */
#define MAX_STACKED 8

struct link *link_find(const struct fib *fib, uint32_t ifindex)
{
	struct pic_hash_node *node = pic_hash_find(&fib->link_index, &ifindex, sizeof(ifindex));

	return node ? PIC_CONTAINER(node, struct link, node) : NULL;
}

struct link *link_lower(const struct fib *fib, const struct link *link)
{
	static const char *const kinds[] = {"vlan", "macvlan", "macvtap", "ipvlan"};

	for (unsigned int i = 0; link->reported.lower && i < PIC_COUNT(kinds); i++)
		if (!strcmp(link->reported.kind, kinds[i]))
			return link_find(fib, link->reported.lower);
	return NULL;
}

/* The kernel may take a second to pass the loss of a lower link's carrier on to the upper ones. */
bool link_is_down(const struct fib *fib, const struct link *link)
{
	for (unsigned int depth = 0; link && depth < MAX_STACKED; depth++) {
		if (!link->reported.up)
			return true;
		link = link_lower(fib, link);
	}
	return false;
}

static struct pic_fault fault_of(const struct link *link)
{
	return (struct pic_fault){.ifindex = link->reported.ifindex, .cause = PIC_CAUSE_LINK};
}

/*
 * bgpd drops the sessions over a link that has been down, so a hold keeps BGP's paths off it until
 * bgpd has caught up. Returns whether the link has gone down or come up.
 */
static bool review(struct fib *fib, struct link *link)
{
	struct pic_fault fault = fault_of(link), hold = fault;
	bool is_up = !link_is_down(fib, link);

	if (!pic_fault_set(fib->chain, &fault, !is_up))
		return false;
	hold.source = RTPROT_BGP;
	hold.cause = PIC_CAUSE_HOLD;
	if (!is_up)
		pic_fault_set(fib->chain, &hold, true);
	fib->config.link_changed(fib->config.arg, link->reported.name, is_up);
	return true;
}

void link_update(struct fib *fib, const struct message_link *reported, bool deleted)
{
	struct link *link = link_find(fib, reported->ifindex), *upper;
	bool is_new = !link;

	if (is_new)
		link = pic_alloc(sizeof(*link));
	fib->carrier.is_stale |=
		link->reported.up != reported->up || link->reported.master != reported->master;
	link->reported = *reported;
	link->is_deleted = deleted;
	fib->maintenance_due |= deleted;
	if (is_new) {
		pic_hash_insert(&fib->link_index, &link->node, &link->reported.ifindex,
				sizeof(reported->ifindex));
		LIST_INSERT_HEAD(&fib->links, link, entry);
	}
	if (review(fib, link))
		LIST_FOREACH (upper, &fib->links, entry)
			if (upper->reported.lower)
				review(fib, upper);
}

static void take_link(const struct nlmsghdr *message, void *arg)
{
	struct message_link link;

	if (message_parse_link(message, &link))
		link_update(arg, &link, false);
}

static void take_answer(const struct nlmsghdr *message, void *reported)
{
	message_parse_link(message, reported);
}

int link_ask(struct fib *fib, uint32_t ifindex, struct message_link *reported)
{
	struct nlmsghdr *request = netlink_begin(&fib->query, RTM_GETLINK, 0);

	message_put_link_question(request, ifindex);
	return netlink_ask(&fib->query, request, take_answer, reported);
}

int links_read_all(struct fib *fib)
{
	struct nlmsghdr *request = netlink_begin(&fib->query, RTM_GETLINK, NLM_F_DUMP);
	struct link *link;
	int error;

	LIST_FOREACH (link, &fib->links, entry)
		link->is_deleted = true;
	mnl_nlmsg_put_extra_header(request, sizeof(struct ifinfomsg));
	error = netlink_ask(&fib->query, request, take_link, fib);
	LIST_FOREACH (link, &fib->links, entry) {
		struct message_link reported;

		/* Older kernels skip a link in a dump if another is deleted meanwhile. */
		if (link->is_deleted && !link_ask(fib, link->reported.ifindex, &reported))
			link_update(fib, &reported, false);
		link->is_deleted &= !error;
		link->reported.up &= !link->is_deleted;
		review(fib, link);
	}
	return error;
}

static bool is_named(const struct fib *fib, uint32_t ifindex)
{
	const struct pic_nexthop *nexthop;

	TAILQ_FOREACH (nexthop, &fib->chain->nexthops, entry)
		if (nexthop->key.ifindex == ifindex)
			return true;
	return false;
}

static void forget(struct fib *fib, struct link *link)
{
	const struct pic_fault fault = fault_of(link);

	pic_fault_set(fib->chain, &fault, false);
	pic_hash_remove(&fib->link_index, &link->node);
	LIST_REMOVE(link, entry);
	pic_free(link);
}

void links_collect(struct fib *fib)
{
	for (struct link *link = LIST_FIRST(&fib->links), *next; link; link = next) {
		next = LIST_NEXT(link, entry);
		if (link->is_deleted && !is_named(fib, link->reported.ifindex))
			forget(fib, link);
	}
}

void links_free(struct fib *fib)
{
	for (struct link *link = LIST_FIRST(&fib->links), *next; link; link = next) {
		next = LIST_NEXT(link, entry);
		forget(fib, link);
	}
}
