// SPDX-License-Identifier: GPL-2.0-or-later
#include "bgp_neighbours.h"

#include "pic_flatten.h"
#include "pic_leaf.h"
#include "pic_memory.h"

/* This is as many as bgpd's module tracks. The largest exchanges have a few thousand members. */
#define MAX_NEIGHBOURS 262144

struct neighbour_key {
	uint32_t vrf;
	/* Only a link-local address has an interface. */
	struct channel_nexthop address;
};

struct neighbour {
	struct pic_hash_node node;
	struct neighbour_key key;
	uint32_t sessions;
	struct channel_nexthop link_local;
	bool relies_on_us;
	LIST_ENTRY(neighbour) reliant_entry;
};

static struct pic_hash neighbours;
static LIST_HEAD(, neighbour) reliant;

static struct neighbour_key key_of(vrf_id_t vrf, uint32_t ifindex, const struct pic_addr *addr)
{
	return (struct neighbour_key){
		vrf, {.ifindex = pic_addr_is_link_local(addr) ? ifindex : 0, .addr = *addr}};
}

static struct neighbour *find(struct neighbour_key key)
{
	struct pic_hash_node *node = pic_hash_find(&neighbours, &key, sizeof(key));

	return node ? PIC_CONTAINER(node, struct neighbour, node) : NULL;
}

static void set_reliance(struct neighbour *neighbour, bool relies_on_us)
{
	if (relies_on_us && !neighbour->relies_on_us)
		LIST_INSERT_HEAD(&reliant, neighbour, reliant_entry);
	if (!relies_on_us && neighbour->relies_on_us)
		LIST_REMOVE(neighbour, reliant_entry);
	neighbour->relies_on_us = relies_on_us;
}

void bgp_neighbours_take(const struct channel_record *record)
{
	const struct channel_nexthop *address = &record->paths[record->count - 1].nexthop;
	struct neighbour_key key = key_of(record->vrf, address->ifindex, &address->addr);
	struct neighbour *neighbour = find(key);

	if (!neighbour && neighbours.count == MAX_NEIGHBOURS)
		return;
	if (!neighbour) {
		neighbour = pic_dup(&(struct neighbour){.key = key}, sizeof(*neighbour));
		pic_hash_insert(&neighbours, &neighbour->node, &neighbour->key, sizeof(key));
	}
	if (record->type == CHANNEL_OTHER_ADDRESS)
		neighbour->link_local = record->paths[0].nexthop;
	else if (record->type == CHANNEL_PEER_ROLE)
		set_reliance(neighbour, record->primaries);
	else
		neighbour->sessions = record->primaries;
	if (!neighbour->sessions && !neighbour->link_local.ifindex && !neighbour->relies_on_us) {
		pic_hash_remove(&neighbours, &neighbour->node);
		pic_free(neighbour);
	}
}

void bgp_neighbours_forget(void)
{
	pic_hash_clear(&neighbours, pic_free);
	LIST_INIT(&reliant);
}

uint32_t bgp_neighbour_sessions(vrf_id_t vrf, uint32_t ifindex, const struct pic_addr *addr)
{
	const struct neighbour *neighbour = find(key_of(vrf, ifindex, addr));

	return neighbour ? neighbour->sessions : 0;
}

bool bgp_neighbour_link_local(vrf_id_t vrf, const struct pic_addr *global,
			      struct channel_nexthop *link_local)
{
	const struct neighbour *neighbour = find(key_of(vrf, 0, global));

	if (neighbour)
		*link_local = neighbour->link_local;
	return neighbour && link_local->ifindex;
}

static bool is_reached_over(const struct vrf_copy *vrf, const struct channel_nexthop *address,
			    uint32_t ifindex)
{
	const struct pic_prefix host = pic_prefix_host(&address->addr);
	const struct pic_leaf *route = address->ifindex ? NULL : pic_leaf_match(vrf->table, &host);

	for (unsigned int i = 0; route && i < route->pathlist->flat_count; i++)
		if (route->pathlist->flat[i].adjacency.ifindex == ifindex)
			return true;
	return address->ifindex == ifindex;
}

bool bgp_neighbours_rely_on_link(const struct vrf_copy *vrf, uint32_t ifindex)
{
	const struct neighbour *neighbour;

	LIST_FOREACH (neighbour, &reliant, reliant_entry)
		if (neighbour->key.vrf == vrf->id &&
		    is_reached_over(vrf, &neighbour->key.address, ifindex))
			return true;
	return false;
}
