// SPDX-License-Identifier: GPL-2.0-or-later
#include "other_address.h"

#include "zebra/state/bgp_neighbours.h"

/*
 * One BFD session over IPv6 serves a whole IS-IS adjacency, including its IPv4 next hop. That next
 * hop can be identified only if the link has no other IS-IS neighbour.
 */
static bool find_isis_address(const struct netns *netns, const struct channel_nexthop *neighbour,
			      struct channel_nexthop *other)
{
	const struct pic_nexthop *nexthop;

	*other = (struct channel_nexthop){.ifindex = neighbour->ifindex};
	TAILQ_FOREACH (nexthop, &netns->chain->nexthops, entry) {
		if (nexthop->key.source != RTPROT_ISIS ||
		    nexthop->key.ifindex != neighbour->ifindex ||
		    pic_addr_equal(&nexthop->key.addr, &neighbour->addr))
			continue;
		if (other->addr.family || nexthop->key.addr.family != PIC_IPV4)
			return false;
		other->addr = nexthop->key.addr;
	}
	return other->addr.family;
}

bool other_address_find(const struct vrf_copy *vrf, const struct channel_nexthop *neighbour,
			struct channel_nexthop *other)
{
	if (pic_addr_is_link_local(&neighbour->addr))
		return find_isis_address(vrf->netns, neighbour, other);
	return bgp_neighbour_link_local(vrf->id, &neighbour->addr, other);
}
