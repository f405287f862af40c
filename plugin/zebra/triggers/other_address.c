// SPDX-License-Identifier: GPL-2.0-or-later
#include "other_address.h"

#include "pic_memory.h"

/* The largest Internet exchanges have a few thousand members. */
#define MAX_OTHER_ADDRESSES 65536

struct other_address_key {
	uint32_t vrf;
	struct channel_nexthop global;
};

struct other_address {
	struct pic_hash_node node;
	struct other_address_key key;
	struct channel_nexthop link_local;
};

static struct pic_hash other_addresses;

static struct other_address *find_learnt(const struct other_address_key *key)
{
	struct pic_hash_node *node = pic_hash_find(&other_addresses, key, sizeof(*key));

	return node ? PIC_CONTAINER(node, struct other_address, node) : NULL;
}

void other_address_learn(const struct vrf_copy *vrf, const struct channel_nexthop *link_local,
			 const struct pic_addr *global)
{
	struct other_address_key key = {vrf->id, {.addr = *global}};
	struct other_address *other = find_learnt(&key);

	if (!other && other_addresses.count < MAX_OTHER_ADDRESSES) {
		other = pic_alloc(sizeof(*other));
		other->key = key;
		pic_hash_insert(&other_addresses, &other->node, &other->key, sizeof(key));
	}
	if (other)
		other->link_local = *link_local;
}

void other_addresses_forget(void)
{
	pic_hash_clear(&other_addresses, pic_free);
}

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
	const struct other_address *learnt;

	if (pic_addr_is_link_local(&neighbour->addr))
		return find_isis_address(vrf->netns, neighbour, other);
	learnt = find_learnt(&(struct other_address_key){vrf->id, {.addr = neighbour->addr}});
	if (learnt)
		*other = learnt->link_local;
	return learnt;
}
