// SPDX-License-Identifier: GPL-2.0-or-later
#include "twin.h"

#include "pic_memory.h"

/* The largest exchanges have some thousand members. */
#define MAX_TWINS 65536

struct twin_key {
	uint32_t vrf;
	struct channel_nexthop global;
};

struct twin {
	struct pic_hash_node node;
	struct twin_key key;
	struct channel_nexthop link_local;
};

static struct pic_hash twins;

static struct twin *find_learnt(const struct twin_key *key)
{
	struct pic_hash_node *node = pic_hash_find(&twins, key, sizeof(*key));

	return node ? PIC_CONTAINER(node, struct twin, node) : NULL;
}

void twin_learn(const struct mirrored_vrf *vrf, const struct channel_nexthop *link_local,
		const struct pic_addr *global)
{
	struct twin_key key = {vrf->id, {.addr = *global}};
	struct twin *twin = find_learnt(&key);

	if (!twin && twins.count < MAX_TWINS) {
		twin = pic_alloc(sizeof(*twin));
		twin->key = key;
		pic_hash_insert(&twins, &twin->node, &twin->key, sizeof(key));
	}
	if (twin)
		twin->link_local = *link_local;
}

void twins_forget(void)
{
	pic_hash_clear(&twins, pic_free);
}

/* One session over IPv6 serves a whole IS-IS adjacency. Is it the link's only one? */
static bool find_isis_twin(const struct domain *domain, const struct channel_nexthop *neighbour,
			   struct channel_nexthop *twin)
{
	const struct pic_nexthop *nexthop;

	*twin = (struct channel_nexthop){.ifindex = neighbour->ifindex};
	TAILQ_FOREACH (nexthop, &domain->chain->nexthops, entry) {
		if (nexthop->key.source != RTPROT_ISIS ||
		    nexthop->key.ifindex != neighbour->ifindex ||
		    pic_addr_equal(&nexthop->key.addr, &neighbour->addr))
			continue;
		if (twin->addr.family || nexthop->key.addr.family != PIC_IPV4)
			return false;
		twin->addr = nexthop->key.addr;
	}
	return twin->addr.family;
}

bool twin_find(const struct mirrored_vrf *vrf, const struct channel_nexthop *neighbour,
	       struct channel_nexthop *twin)
{
	const struct twin *learnt;

	if (pic_addr_is_link_local(&neighbour->addr))
		return find_isis_twin(vrf->domain, neighbour, twin);
	learnt = find_learnt(&(struct twin_key){vrf->id, {.addr = neighbour->addr}});
	if (learnt)
		*twin = learnt->link_local;
	return learnt;
}
