// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Writes the tries that the program looks leaves up in. They live in the arena alone.
 */
#ifndef PIC_EBPF_TRIE_H
#define PIC_EBPF_TRIE_H

#include "arena.h"
#include "pic_prefix.h"

/* The root for a family in the struct ebpf_table at an offset. */
uint32_t trie_root(uint32_t table, uint8_t family);

void trie_insert(struct arena *arena, uint32_t table, const struct pic_prefix *prefix,
		 uint32_t leaf);
/* "cover" is the leaf of the longest prefix that covers this one, or 0. */
void trie_remove(struct arena *arena, uint32_t table, const struct pic_prefix *prefix,
		 uint32_t cover, unsigned int cover_len);

#endif
