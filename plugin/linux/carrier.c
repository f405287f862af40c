// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Chooses the links whose carrier is polled, since the kernel would announce its loss late.
 *
 * The kernel handles carrier loss at most once a second for the whole machine, unless the link is
 * stacked on another, is a bond or is a bond's port. A question about one link makes Linux 6.8
 * handle that link's event at once. Older kernels only answer that the carrier is gone, and a
 * repair then makes the switch.
 */

#include <linux/if_link.h>
#include <linux/rtnetlink.h>
#include <string.h>

#include "drop_device.h"
#include "group.h"
#include "link.h"

#define LOOPBACK_IFINDEX 1
/* A bridge with more working ports keeps its carrier through any one failure. */
#define MAX_PORTS 4
/* A VLAN on a bridge whose port is a VLAN on a NIC is four links deep. */
#define MAX_DEPTH 4

static bool is_announced_late(const struct link *link)
{
	/* A NIC has no kind. Of the virtual links, only these lose carrier by themselves. */
	static const char *const kinds[] = {"", "bridge", "veth", "tun"};

	if (link->reported.is_stacked || link->reported.is_bond_port)
		return false;
	for (unsigned int i = 0; i < PIC_COUNT(kinds); i++)
		if (!strcmp(link->reported.kind, kinds[i]))
			return true;
	return false;
}

static bool is_working_port(const struct link *port, const struct link *bridge)
{
	return port->reported.master == bridge->reported.ifindex && port->reported.up;
}

static void choose_link(struct fib *fib, struct link *link, unsigned int depth);

static void choose_ports(struct fib *fib, const struct link *bridge, unsigned int depth)
{
	unsigned int count = 0;
	struct link *port;

	LIST_FOREACH (port, &fib->links, entry)
		count += is_working_port(port, bridge);
	LIST_FOREACH (port, &fib->links, entry)
		if (count <= MAX_PORTS && is_working_port(port, bridge))
			choose_link(fib, port, depth);
}

/* The lower links come first, so that one round of questions carries a loss all the way up. */
static void choose_link(struct fib *fib, struct link *link, unsigned int depth)
{
	struct carrier_links *chosen = &fib->carrier.chosen;

	if (!link || link->is_chosen || link_is_down(fib, link) || depth == MAX_DEPTH)
		return;
	link->is_chosen = true;
	choose_link(fib, link_lower(fib, link), depth + 1);
	if (!strcmp(link->reported.kind, "bridge"))
		choose_ports(fib, link, depth + 1);
	if (is_announced_late(link) && chosen->count < CARRIER_MAX_LINKS)
		chosen->ifindex[chosen->count++] = link->reported.ifindex;
}

/* Whether a group has another path, or the IGP will look for one. */
static bool gains_by_polling(const struct fib_group *group)
{
	return group->key.own.pathlist->count > 1 || group->is_covered ||
	       pic_pathlist_has(group->key.own.pathlist, PIC_RECURSIVE);
}

/* Chooses the underlay's links to the VTEPs of a pathlist. */
static void choose_underlay(struct fib *fib, const struct pic_pathlist *pathlist)
{
	for (unsigned int i = 0; i < pathlist->flat_count; i++) {
		const struct pic_nexthop *nexthop =
			pathlist->paths[pathlist->flat[i].path_index].nexthop;
		const struct pic_pathlist *underlay =
			nexthop->key.kind == PIC_VTEP ? nexthop->parent_pathlist : NULL;

		for (unsigned int at = 0; underlay && at < underlay->flat_count; at++)
			choose_link(fib, link_find(fib, underlay->flat[at].adjacency.ifindex), 0);
	}
}

static void choose_links(struct fib *fib)
{
	const struct fib_group *group;
	struct link *link;

	fib->carrier.chosen.count = 0;
	fib->carrier.is_stale = false;
	LIST_FOREACH (link, &fib->links, entry)
		link->is_chosen = false;
	TAILQ_FOREACH (group, &fib->groups, entry) {
		if (!gains_by_polling(group))
			continue;
		choose_underlay(fib, group->key.own.pathlist);
		for (const struct slot *slot = group->slots; slot < group->slots + group->count;
		     slot++)
			if (group_slot_is_active(group, slot) &&
			    !drop_device_is(&slot->member->key.hop) &&
			    !slot->member->key.hop.adjacency.is_vtep)
				choose_link(fib,
					    link_find(fib, slot->member->key.hop.adjacency.ifindex),
					    0);
	}
}

void fib_update_polled_links(struct fib *fib)
{
	int error;

	if (!fib->carrier.is_stale)
		return;
	choose_links(fib);
	error = carrier_poll_set(&fib->carrier.poll, &fib->carrier.chosen);
	if (error)
		refusal_note(fib, strerror(error), "a thread for polling the links' carrier");
}

const uint32_t *fib_polled_links(struct fib *fib, unsigned int *count)
{
	fib_update_polled_links(fib);
	*count = fib->carrier.chosen.count;
	return fib->carrier.chosen.ifindex;
}

void fib_await_link_events(struct fib *fib)
{
	struct message_link link;

	/* The kernel answers for any link only when it has finished with the one that failed. */
	link_ask(fib, LOOPBACK_IFINDEX, &link);
}
