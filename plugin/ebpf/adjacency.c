// SPDX-License-Identifier: GPL-2.0-or-later
#include "adjacency.h"

#include <linux/neighbour.h>
#include <linux/rtnetlink.h>
#include <string.h>

#include "interface.h"
#include "kernel/clock.h"
#include "pic_memory.h"

#define NUD_USABLE (NUD_PERMANENT | NUD_NOARP | NUD_REACHABLE | NUD_STALE | NUD_DELAY | NUD_PROBE)

static struct adjacency *find(const struct ebpf *ebpf, const struct pic_adjacency *key)
{
	struct pic_hash_node *node = pic_hash_find(&ebpf->adjacency_index, key, sizeof(*key));

	return node ? PIC_CONTAINER(node, struct adjacency, node) : NULL;
}

/* An adjacency without a gateway serves only to tell the program where a source lies. */
static bool can_send(const struct adjacency *adjacency)
{
	return adjacency && adjacency->offset && adjacency->key.gateway.family;
}

static void set_link(struct ebpf *ebpf, const struct adjacency *adjacency,
		     const struct notification_link *link)
{
	struct ebpf_adjacency *record = arena_at(&ebpf->arena, adjacency->offset);
	union ebpf_station station = {.word = 0};

	if (link && link->is_ethernet && link->basics.up) {
		memcpy(station.mac, link->mac, sizeof(station.mac));
		station.mtu = link->mtu < UINT16_MAX ? link->mtu : UINT16_MAX;
	}
	ARENA_PUBLISH(&ebpf->arena, record->ipv6_mtu, link ? link->ipv6_mtu : 0);
	ARENA_PUBLISH(&ebpf->arena, record->interface.word, station.word);
}

static void set_neighbour(struct ebpf *ebpf, struct adjacency *adjacency,
			  const struct message_neighbour *neighbour)
{
	struct ebpf_adjacency *record = arena_at(&ebpf->arena, adjacency->offset);
	union ebpf_station station = {.word = 0};

	if (neighbour->has_mac && (neighbour->state & NUD_USABLE)) {
		memcpy(station.mac, neighbour->mac, sizeof(station.mac));
		station.mtu = 1;
	}
	adjacency->state = neighbour->state;
	adjacency->is_foreign = (neighbour->flags & NTF_EXT_LEARNED) || neighbour->more_flags;
	ARENA_PUBLISH(&ebpf->arena, record->neighbour.word, station.word);
}

static void put_neighbour(struct nlmsghdr *request, const struct adjacency *adjacency,
			  uint8_t flags)
{
	message_put_neighbour(request,
			      &(struct message_neighbour){.ifindex = adjacency->key.ifindex,
							  .addr = adjacency->key.gateway,
							  .flags = flags});
}

static void take_answer(const struct nlmsghdr *message, void *neighbour)
{
	message_parse_neighbour(message, neighbour);
}

static void ask_kernel(struct ebpf *ebpf, struct adjacency *adjacency)
{
	struct nlmsghdr *request = netlink_begin(&ebpf->query, RTM_GETNEIGH, 0);
	struct message_neighbour neighbour = {0};

	put_neighbour(request, adjacency, 0);
	netlink_ask(&ebpf->query, request, take_answer, &neighbour);
	set_neighbour(ebpf, adjacency, &neighbour);
}

static struct adjacency *adjacency_new(struct ebpf *ebpf, const struct pic_adjacency *key)
{
	struct adjacency *adjacency = pic_alloc(sizeof(*adjacency));

	adjacency->key = *key;
	pic_hash_insert(&ebpf->adjacency_index, &adjacency->node, &adjacency->key, sizeof(*key));
	LIST_INSERT_HEAD(&ebpf->adjacencies, adjacency, entry);
	adjacency->offset = arena_alloc(&ebpf->arena, sizeof(struct ebpf_adjacency));
	if (adjacency->offset)
		((struct ebpf_adjacency *)arena_at(&ebpf->arena, adjacency->offset))->ifindex =
			key->ifindex;
	if (can_send(adjacency)) {
		set_link(ebpf, adjacency, interfaces_find(ebpf, key->ifindex));
		ask_kernel(ebpf, adjacency);
	}
	return adjacency;
}

struct adjacency *adjacency_hold(struct ebpf *ebpf, const struct pic_adjacency *key)
{
	struct pic_adjacency plain = {.ifindex = key->ifindex, .gateway = key->gateway};
	struct adjacency *adjacency;

	/* Without a gateway, the program leaves the packets for a VTEP to the kernel. */
	if (key->is_vtep)
		plain.gateway = (struct pic_addr){0};
	adjacency = find(ebpf, &plain);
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
	if (ebpf->next_to_read == adjacency)
		ebpf->next_to_read = LIST_NEXT(adjacency, entry);
	if (ebpf->next_to_freshen == adjacency)
		ebpf->next_to_freshen = LIST_NEXT(adjacency, entry);
	LIST_REMOVE(adjacency, entry);
	pic_free(adjacency);
}

void adjacencies_take_link(struct ebpf *ebpf, const struct notification_link *link)
{
	const struct adjacency *adjacency;

	LIST_FOREACH (adjacency, &ebpf->adjacencies, entry)
		if (can_send(adjacency) && adjacency->key.ifindex == link->basics.ifindex)
			set_link(ebpf, adjacency, link);
}

void adjacencies_take_neighbour(struct ebpf *ebpf, const struct message_neighbour *neighbour)
{
	struct adjacency *adjacency =
		find(ebpf, &(struct pic_adjacency){.ifindex = neighbour->ifindex,
						   .gateway = neighbour->addr});

	if (can_send(adjacency))
		set_neighbour(ebpf, adjacency, neighbour);
}

bool adjacencies_read_some(struct ebpf *ebpf, uint64_t deadline)
{
	struct adjacency *adjacency;

	while ((adjacency = ebpf->next_to_read) && clock_usec() < deadline) {
		ebpf->next_to_read = LIST_NEXT(adjacency, entry);
		if (can_send(adjacency))
			ask_kernel(ebpf, adjacency);
	}
	return adjacency;
}

static void queue_use(struct ebpf *ebpf, const struct adjacency *adjacency)
{
	struct nlmsghdr *request;

	/* The request would take the other program's marks off the entry. */
	if (adjacency->is_foreign)
		return;
	request = netlink_begin(&ebpf->query, RTM_NEWNEIGH, NLM_F_CREATE | NLM_F_REPLACE);
	put_neighbour(request, adjacency, NTF_USE);
	netlink_queue(&ebpf->query, request, NULL);
}

void adjacency_resolve(struct ebpf *ebpf, const struct adjacency *adjacency)
{
	if (!can_send(adjacency) || adjacency->state & NUD_USABLE)
		return;
	queue_use(ebpf, adjacency);
	netlink_flush(&ebpf->query);
}

/*
 * Unresolved neighbours are skipped, since next hops without traffic could fill the kernel's
 * table.
 */
void adjacencies_keep_fresh(struct ebpf *ebpf)
{
	uint64_t deadline = clock_usec() + PIC_SLICE_USEC;
	const struct adjacency *adjacency;

	while ((adjacency = ebpf->next_to_freshen) && clock_usec() < deadline) {
		ebpf->next_to_freshen = LIST_NEXT(adjacency, entry);
		if (adjacency->state == NUD_STALE)
			queue_use(ebpf, adjacency);
	}
	netlink_flush(&ebpf->query);
}
