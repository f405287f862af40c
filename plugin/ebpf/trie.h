// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Writes the tries in which the program looks up leaves. The tries exist only in the arena.
 */
#ifndef PIC_EBPF_TRIE_H
#define PIC_EBPF_TRIE_H

#include "arena.h"
#include "pic_prefix.h"

/* Returns the offset of a family's root, given the offset of a struct ebpf_table. */
uint32_t trie_root(uint32_t table, uint8_t family);

void trie_insert(struct arena *arena, uint32_t table, const struct pic_prefix *prefix,
		 uint32_t leaf);
/* "covering" is the leaf of the longest prefix that covers this one, or 0. */
void trie_remove(struct arena *arena, uint32_t table, const struct pic_prefix *prefix,
		 uint32_t covering, unsigned int covering_len);

#endif
