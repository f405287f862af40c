// SPDX-License-Identifier: GPL-2.0-or-later
#include "sessions.h"

#include "common/sender.h"
#include "path.h"
#include "pic_hash.h"
#include "pic_memory.h"

/* A peer that sends more next hops than this gets no say for the rest. */
#define MAX_SUPPLIES 262144

struct nexthop_key {
	uint32_t vrf;
	struct channel_nexthop nexthop;
};

struct tracked {
	struct pic_hash_node node;
	struct nexthop_key key;
	unsigned int supplies;
};

/* A peer has sent a path with this next hop since it came up. */
struct supply {
	struct pic_hash_node node;
	struct {
		const struct peer *peer;
		const struct tracked *tracked;
	} key;
	LIST_ENTRY(supply) entry;
	struct tracked *tracked;
	/* The peer is a reflector, and its loss says nothing of the next hop. */
	bool is_relayed;
};

static struct pic_hash nexthops;
static struct pic_hash supply_index;
static LIST_HEAD(, supply) supplies;

static void tell_zebra(const struct tracked *tracked, enum channel_type type)
{
	sender_send_urgent(&(struct channel_record){.type = type,
						    .count = 1,
						    .vrf = tracked->key.vrf,
						    .paths = {{tracked->key.nexthop}}});
}

static struct tracked *track(const struct nexthop_key *key)
{
	struct pic_hash_node *node = pic_hash_find(&nexthops, key, sizeof(*key));
	struct tracked *tracked;

	if (node)
		return PIC_CONTAINER(node, struct tracked, node);
	tracked = pic_alloc(sizeof(*tracked));
	tracked->key = *key;
	pic_hash_insert(&nexthops, &tracked->node, &tracked->key, sizeof(*key));
	tell_zebra(tracked, CHANNEL_NEXTHOP_UP);
	return tracked;
}

/* A peer's BFD session may be to its global address. */
static void tell_twin(const struct nexthop_key *key, const struct attr *attr)
{
	struct channel_record record = {.type = CHANNEL_TWIN, .count = 2, .vrf = key->vrf};

	record.paths[0].nexthop = key->nexthop;
	record.paths[1].nexthop.addr = pic_addr_make(PIC_IPV6, &attr->mp_nexthop_global);
	if (key->nexthop.ifindex && !pic_addr_is_link_local(&record.paths[1].nexthop.addr))
		sender_send_urgent(&record);
}

static void note_path(const struct bgp_path_info *path, const struct bgp_path_info *origin)
{
	struct channel_path described = path_describe(path);
	struct nexthop_key key = {described.vrf, described.nexthop};
	struct supply wanted = {.key.peer = origin->peer}, *supply;

	/* Any other address is the same next hop however it resolves. */
	if (!pic_addr_is_link_local(&key.nexthop.addr))
		key.nexthop.ifindex = 0;
	else if (!key.nexthop.ifindex)
		return;
	wanted.key.tracked = wanted.tracked = track(&key);
	if (pic_hash_find(&supply_index, &wanted.key, sizeof(wanted.key)))
		return;

	wanted.is_relayed = CHECK_FLAG(origin->attr->flag, ATTR_FLAG_BIT(BGP_ATTR_ORIGINATOR_ID));
	tell_twin(&key, path->attr);
	supply = pic_dup(&wanted, sizeof(wanted));
	supply->tracked->supplies++;
	pic_hash_insert(&supply_index, &supply->node, &supply->key, sizeof(supply->key));
	LIST_INSERT_HEAD(&supplies, supply, entry);
}

void sessions_note(struct bgp_dest *dest)
{
	for (const struct bgp_path_info *path = bgp_dest_get_bgp_path_info(dest);
	     path && supply_index.count < MAX_SUPPLIES; path = path->next)
		if (path_is_plain(path) && compat_is_established(path_origin(path)->peer) &&
		    !CHECK_FLAG(path->flags | path_origin(path)->flags,
				BGP_PATH_REMOVED | BGP_PATH_STALE))
			note_path(path, path_origin(path));
}

static void remove_supply(struct supply *supply, bool is_fatal)
{
	struct tracked *tracked = supply->tracked;

	if (--tracked->supplies == 0) {
		if (is_fatal)
			tell_zebra(tracked, CHANNEL_NEXTHOP_DOWN);
		pic_hash_remove(&nexthops, &tracked->node);
		pic_free(tracked);
	}
	pic_hash_remove(&supply_index, &supply->node);
	LIST_REMOVE(supply, entry);
	pic_free(supply);
}

void sessions_lose(struct peer *peer)
{
	bool keeps_paths = CHECK_FLAG(peer->sflags, PEER_STATUS_NSF_WAIT);
	struct supply *supply, *next;

	LIST_FOREACH_SAFE (supply, &supplies, entry, next)
		if (supply->key.peer == peer)
			remove_supply(supply, !keeps_paths && !supply->is_relayed);
}

void sessions_clear(void)
{
	struct supply *supply, *next;

	LIST_FOREACH_SAFE (supply, &supplies, entry, next)
		remove_supply(supply, false);
}
