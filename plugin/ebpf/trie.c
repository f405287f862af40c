// SPDX-License-Identifier: GPL-2.0-or-later
#include "trie.h"

#include <linux/mpls.h>
#include <netinet/in.h>
#include <string.h>

#define SLOTS (1U << EBPF_STRIDE)

uint32_t trie_root(uint32_t table, uint8_t family)
{
	return table + (family - PIC_IPV4) * sizeof(struct ebpf_node);
}

/* A label is looked up as it stands in a packet. */
static struct pic_prefix key_of(const struct pic_prefix *prefix)
{
	struct pic_prefix key = *prefix;

	if (prefix->addr.family == PIC_MPLS) {
		uint32_t entry = htonl(pic_prefix_to_label(prefix) << MPLS_LS_LABEL_SHIFT);

		memcpy(key.addr.bytes, &entry, sizeof(entry));
		key.len = 32 - MPLS_LS_LABEL_SHIFT;
	}
	return key;
}

/* The slot for the bits of a key from "start" on. */
static struct ebpf_slot *slot_of(const struct arena *arena, uint32_t node,
				 const struct pic_prefix *key, unsigned int start)
{
	unsigned int step = key->addr.bytes[start / 8] >> (8 - EBPF_STRIDE - start % 8);

	return &((struct ebpf_node *)arena_at(arena, node))->slot[step % SLOTS];
}

void trie_insert(struct arena *arena, uint32_t table, const struct pic_prefix *prefix,
		 uint32_t leaf)
{
	struct pic_prefix key = key_of(prefix);
	uint32_t node = trie_root(table, key.addr.family);
	unsigned int start = 0, bits;
	struct ebpf_slot *slot;

	for (; key.len > start + EBPF_STRIDE; start += EBPF_STRIDE) {
		slot = slot_of(arena, node, &key, start);
		node = slot->child ? slot->child : arena_alloc(arena, sizeof(struct ebpf_node));
		if (!node)
			return;
		ARENA_PUBLISH(arena, slot->child, node);
	}
	bits = key.len - start;
	slot = slot_of(arena, node, &key, start);
	for (unsigned int i = 0; i < SLOTS >> bits; i++)
		if ((slot[i].leaf & EBPF_LOW_BITS) <= bits)
			ARENA_PUBLISH(arena, slot[i].leaf, leaf | bits);
}

/* Returns whether the node is left empty. It recurses once for each step of the key. */
static bool remove_below(struct arena *arena, uint32_t node, const struct pic_prefix *key,
			 unsigned int start, uint32_t covering, unsigned int covering_len)
{
	static const struct ebpf_node empty;
	struct ebpf_slot *slot = slot_of(arena, node, key, start);
	unsigned int bits = key->len - start;

	if (bits <= EBPF_STRIDE) {
		/*
		 * The covering leaf inherits the slots, unless it is in a node further up, where
		 * a lookup has met it already.
		 */
		uint32_t heir = covering && (covering_len > start || !start)
					? covering | (covering_len - start)
					: 0;

		for (unsigned int i = 0; i < SLOTS >> bits; i++)
			if ((slot[i].leaf & EBPF_LOW_BITS) == bits)
				ARENA_PUBLISH(arena, slot[i].leaf, heir);
	} else if (slot->child && remove_below(arena, slot->child, key, start + EBPF_STRIDE,
					       covering, covering_len)) {
		arena_free(arena, slot->child, sizeof(empty));
		ARENA_PUBLISH(arena, slot->child, 0);
	}
	return !memcmp(arena_at(arena, node), &empty, sizeof(empty));
}

void trie_remove(struct arena *arena, uint32_t table, const struct pic_prefix *prefix,
		 uint32_t covering, unsigned int covering_len)
{
	struct pic_prefix key = key_of(prefix);

	remove_below(arena, trie_root(table, key.addr.family), &key, 0, covering, covering_len);
}
