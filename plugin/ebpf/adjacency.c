// SPDX-License-Identifier: GPL-2.0-or-later
#include "adjacency.h"

#include <linux/neighbour.h>
#include <linux/rtnetlink.h>
#include <string.h>

#include "interface.h"
#include "pic_memory.h"

#define NUD_USABLE (NUD_PERMANENT | NUD_NOARP | NUD_REACHABLE | NUD_STALE | NUD_DELAY | NUD_PROBE)

static struct adjacency *find(const struct ebpf *ebpf, const struct pic_adjacency *key)
{
	struct pic_hash_node *node = pic_hash_find(&ebpf->adjacency_index, key, sizeof(*key));

	return node ? PIC_CONTAINER(node, struct adjacency, node) : NULL;
}

static void set_link(struct ebpf *ebpf, const struct adjacency *adjacency,
		     const struct news_link *link)
{
	struct ebpf_adjacency *record = arena_at(&ebpf->arena, adjacency->offset);
	union ebpf_station station = {.word = 0};

	if (link && link->is_ethernet && link->basics.up) {
		memcpy(station.mac, link->mac, sizeof(station.mac));
		station.mtu = link->mtu < UINT16_MAX ? link->mtu : UINT16_MAX;
	}
	ARENA_PUBLISH(&ebpf->arena, record->interface.word, station.word);
}

static void set_neighbour(struct ebpf *ebpf, struct adjacency *adjacency,
			  const struct news_neighbour *neighbour)
{
	struct ebpf_adjacency *record = arena_at(&ebpf->arena, adjacency->offset);
	union ebpf_station station = {.word = 0};

	if (neighbour->has_mac && (neighbour->state & NUD_USABLE)) {
		memcpy(station.mac, neighbour->mac, sizeof(station.mac));
		station.mtu = 1;
	}
	adjacency->state = neighbour->state;
	ARENA_PUBLISH(&ebpf->arena, record->neighbour.word, station.word);
}

static void take_answer(const struct nlmsghdr *message, void *neighbour)
{
	news_parse_neighbour(message, neighbour);
}

static void ask_kernel(struct ebpf *ebpf, struct adjacency *adjacency)
{
	struct nlmsghdr *request = netlink_begin(&ebpf->query, RTM_GETNEIGH, 0);
	struct news_neighbour neighbour = {0};

	news_put_neighbour(request, &adjacency->key, 0);
	netlink_ask(&ebpf->query, request, take_answer, &neighbour);
	set_neighbour(ebpf, adjacency, &neighbour);
}

static struct adjacency *adjacency_new(struct ebpf *ebpf, const struct pic_adjacency *key)
{
	struct adjacency *adjacency = pic_alloc(sizeof(*adjacency));

	adjacency->key = *key;
	pic_hash_insert(&ebpf->adjacency_index, &adjacency->node, &adjacency->key, sizeof(*key));
	LIST_INSERT_HEAD(&ebpf->adjacencies, adjacency, entry);
	if (key->gateway.family)
		adjacency->offset = arena_alloc(&ebpf->arena, sizeof(struct ebpf_adjacency));
	if (adjacency->offset) {
		((struct ebpf_adjacency *)arena_at(&ebpf->arena, adjacency->offset))->ifindex =
			key->ifindex;
		set_link(ebpf, adjacency, interfaces_find(ebpf, key->ifindex));
		ask_kernel(ebpf, adjacency);
	}
	return adjacency;
}

struct adjacency *adjacency_hold(struct ebpf *ebpf, const struct pic_adjacency *key)
{
	struct pic_adjacency plain = {.ifindex = key->ifindex, .gateway = key->gateway};
	struct adjacency *adjacency = find(ebpf, &plain);

	if (!adjacency)
		adjacency = adjacency_new(ebpf, &plain);
	adjacency->holders++;
	return adjacency;
}

void adjacency_release(struct ebpf *ebpf, struct adjacency *adjacency)
{
	if (!adjacency || --adjacency->holders)
		return;
	arena_free(&ebpf->arena, adjacency->offset, sizeof(struct ebpf_adjacency));
	pic_hash_remove(&ebpf->adjacency_index, &adjacency->node);
	LIST_REMOVE(adjacency, entry);
	pic_free(adjacency);
}

void adjacencies_take_link(struct ebpf *ebpf, const struct news_link *link)
{
	const struct adjacency *adjacency;

	LIST_FOREACH (adjacency, &ebpf->adjacencies, entry)
		if (adjacency->offset && adjacency->key.ifindex == link->basics.ifindex)
			set_link(ebpf, adjacency, link);
}

void adjacencies_take_neighbour(struct ebpf *ebpf, const struct news_neighbour *neighbour)
{
	struct adjacency *adjacency =
		find(ebpf, &(struct pic_adjacency){.ifindex = neighbour->ifindex,
						   .gateway = neighbour->addr});

	if (adjacency && adjacency->offset)
		set_neighbour(ebpf, adjacency, neighbour);
}

void adjacencies_read_again(struct ebpf *ebpf)
{
	struct adjacency *adjacency;

	LIST_FOREACH (adjacency, &ebpf->adjacencies, entry)
		if (adjacency->offset)
			ask_kernel(ebpf, adjacency);
}

static void queue_use(struct ebpf *ebpf, const struct adjacency *adjacency)
{
	struct nlmsghdr *request =
		netlink_begin(&ebpf->query, RTM_NEWNEIGH, NLM_F_CREATE | NLM_F_REPLACE);

	news_put_neighbour(request, &adjacency->key, NTF_USE);
	netlink_queue(&ebpf->query, request, NULL);
}

void adjacency_resolve(struct ebpf *ebpf, const struct adjacency *adjacency)
{
	if (!adjacency || !adjacency->offset || adjacency->state & NUD_USABLE)
		return;
	queue_use(ebpf, adjacency);
	netlink_flush(&ebpf->query);
}

/* Not the unresolved: next hops without traffic could fill the kernel's table. */
void adjacencies_keep_fresh(struct ebpf *ebpf)
{
	const struct adjacency *adjacency;

	LIST_FOREACH (adjacency, &ebpf->adjacencies, entry)
		if (adjacency->state == NUD_STALE)
			queue_use(ebpf, adjacency);
	netlink_flush(&ebpf->query);
}
