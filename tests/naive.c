// SPDX-License-Identifier: GPL-2.0-or-later
#include "naive.h"

enum { UNUSABLE = 100 };

static const struct naive_route *longest_match(const struct naive *naive, uint32_t table,
					       const struct pic_addr *addr)
{
	const struct naive_route *best = NULL;

	for (const struct naive_route *route = naive->routes; route < naive->routes + NAIVE_ROUTES;
	     route++) {
		bool match = route->count && route->table == table &&
			     route->prefix.addr.family == addr->family;

		for (unsigned int bit = 0; match && bit < route->prefix.len; bit++)
			match = pic_addr_bit(addr, bit) == pic_addr_bit(&route->prefix.addr, bit);
		if (match && (!best || route->prefix.len > best->prefix.len))
			best = route;
	}
	return best;
}

static const struct naive_route *parent_of(const struct naive *naive,
					   const struct pic_nexthop_key *nexthop)
{
	const struct naive_route *route;

	if (nexthop->kind != PIC_RECURSIVE)
		return NULL;
	route = longest_match(naive, nexthop->table, &nexthop->addr);
	return route && (route->prefix.len || naive->via_default) ? route : NULL;
}

static bool reaches(const struct naive *naive, const struct pic_nexthop_key *from,
		    const struct pic_nexthop_key *goal, unsigned int steps)
{
	const struct naive_route *route = steps ? parent_of(naive, from) : NULL;

	for (unsigned int i = 0; route && i < route->count; i++) {
		const struct pic_nexthop_key *next = &route->paths[i].nexthop;

		if (next->kind == PIC_RECURSIVE && next->table == goal->table &&
		    pic_addr_equal(&next->addr, &goal->addr))
			return true;
		if (reaches(naive, next, goal, steps - 1))
			return true;
	}
	return false;
}

static bool loops(const struct naive *naive, const struct pic_nexthop_key *nexthop)
{
	return reaches(naive, nexthop, nexthop, PIC_MAX_DEPTH);
}

static bool has_levels(const struct naive *naive, const struct pic_nexthop_key *nexthop,
		       unsigned int levels)
{
	const struct naive_route *route = parent_of(naive, nexthop);

	if (!levels)
		return true;
	if (!route || loops(naive, nexthop))
		return false;
	for (unsigned int i = 0; i < route->count; i++)
		if (has_levels(naive, &route->paths[i].nexthop, levels - 1))
			return true;
	return false;
}

static unsigned int route_rank(const struct naive *naive, const struct naive_route *route);

static unsigned int path_rank(const struct naive *naive, const struct pic_path_spec *path)
{
	const struct pic_nexthop_key *nexthop = &path->nexthop;
	const struct naive_route *parent = parent_of(naive, nexthop);
	unsigned int below;

	if (naive->link_down[nexthop->ifindex])
		return UNUSABLE;
	if (nexthop->addr.family && nexthop->table == MAIN &&
	    pic_addr_equal(&nexthop->addr, &naive->dead_address))
		return UNUSABLE;
	if (nexthop->kind == PIC_ATTACHED)
		return 2 * path->backup;
	if (!parent || loops(naive, nexthop) || has_levels(naive, nexthop, PIC_MAX_DEPTH))
		return UNUSABLE;
	below = route_rank(naive, parent);
	return below == UNUSABLE ? UNUSABLE : 2U * path->backup + (below > 0);
}

static unsigned int route_rank(const struct naive *naive, const struct naive_route *route)
{
	unsigned int best = UNUSABLE;

	for (unsigned int i = 0; i < route->count; i++) {
		unsigned int rank = path_rank(naive, &route->paths[i]);

		best = rank < best ? rank : best;
	}
	return best;
}

static void follow(const struct naive *naive, const struct naive_route *route,
		   const struct outcome *so_far, struct outcomes *outcomes)
{
	unsigned int best = route_rank(naive, route);
	bool used[NAIVE_PATHS] = {false};
	double total = 0;

	for (unsigned int i = 0; best != UNUSABLE && i < route->count; i++) {
		used[i] = path_rank(naive, &route->paths[i]) == best;
		total += used[i] ? route->paths[i].weight : 0;
	}
	for (unsigned int i = 0; i < route->count; i++) {
		const struct pic_nexthop_key *nexthop = &route->paths[i].nexthop;
		struct outcome next = *so_far;

		if (!used[i])
			continue;
		next.share *= route->paths[i].weight / total;
		if (route->prefix.addr.family == PIC_MPLS && route->outlabels[i].action != PIC_PUSH)
			next.labels = (struct pic_labels){0};
		assert_true(pic_labels_push(&next.labels, &route->outlabels[i].labels));
		if (nexthop->addr.family)
			next.adjacency.gateway = nexthop->addr;
		if (nexthop->kind == PIC_RECURSIVE) {
			follow(naive, parent_of(naive, nexthop), &next, outcomes);
			continue;
		}
		next.adjacency.ifindex = nexthop->ifindex;
		assert_true(outcomes->count < NAIVE_OUTCOMES);
		outcomes->outcome[outcomes->count++] = next;
	}
}

void naive_forward(const struct naive *naive, const struct pic_packet *packet,
		   struct outcomes *outcomes)
{
	const struct naive_route *route = longest_match(naive, packet->table, &packet->destination);
	struct outcome start = {.labels = packet->labels, .share = 1};

	outcomes->count = 0;
	if (route)
		follow(naive, route, &start, outcomes);
}
