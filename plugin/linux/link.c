// SPDX-License-Identifier: GPL-2.0-or-later
#include "link.h"

#include <linux/rtnetlink.h>

#include "pic_fault.h"
#include "pic_memory.h"

struct down_link {
	LIST_ENTRY(down_link) entry;
	uint32_t ifindex;
	bool deleted;
};

static void set_fault(struct fib *fib, uint32_t ifindex, bool down)
{
	struct pic_fault fault = {.ifindex = ifindex, .cause = PIC_CAUSE_LINK};

	pic_fault_set(fib->chain, &fault, down);
}

static void forget(struct fib *fib, struct down_link *down)
{
	set_fault(fib, down->ifindex, false);
	LIST_REMOVE(down, entry);
	pic_free(down);
}

void link_update(struct fib *fib, const struct message_link *link, bool deleted)
{
	struct down_link *down;

	LIST_FOREACH (down, &fib->down_links, entry)
		if (down->ifindex == link->ifindex)
			break;
	if (link->up) {
		if (down) {
			forget(fib, down);
			fib->config.link_changed(fib->config.arg, link->ifindex, link->name, true);
		}
		return;
	}

	if (!down) {
		down = pic_alloc(sizeof(*down));
		down->ifindex = link->ifindex;
		LIST_INSERT_HEAD(&fib->down_links, down, entry);
		set_fault(fib, link->ifindex, true);
		fib->config.link_changed(fib->config.arg, link->ifindex, link->name, false);
	}
	down->deleted = deleted;
	fib->maintenance_due |= deleted;
	if (link->ifindex == fib->drop_ifindex)
		fib->drop_ifindex = 0;
}

static void take_link(const struct nlmsghdr *message, void *arg)
{
	struct message_link link;

	if (message_parse_link(message, &link))
		link_update(arg, &link, false);
}

int links_read_all(struct fib *fib)
{
	struct nlmsghdr *request = netlink_begin(&fib->query, RTM_GETLINK, NLM_F_DUMP);
	struct down_link *down;

	LIST_FOREACH (down, &fib->down_links, entry)
		down->deleted = true;
	mnl_nlmsg_put_extra_header(request, sizeof(struct ifinfomsg));
	return netlink_ask(&fib->query, request, take_link, fib);
}

static bool is_named(const struct fib *fib, uint32_t ifindex)
{
	const struct pic_nexthop *nexthop;

	TAILQ_FOREACH (nexthop, &fib->chain->nexthops, entry)
		if (nexthop->key.ifindex == ifindex)
			return true;
	return false;
}

void links_collect(struct fib *fib)
{
	struct down_link *down, *next;

	for (down = LIST_FIRST(&fib->down_links); down; down = next) {
		next = LIST_NEXT(down, entry);
		if (down->deleted && !is_named(fib, down->ifindex))
			forget(fib, down);
	}
}

void links_free(struct fib *fib)
{
	struct down_link *down, *next;

	for (down = LIST_FIRST(&fib->down_links); down; down = next) {
		next = LIST_NEXT(down, entry);
		forget(fib, down);
	}
}
