// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps a copy of the chain's tables, leaves and pathlists in the arena. Each copy is written
 * when it is first needed, and freed with its original.
 */
#ifndef PIC_EBPF_CHAIN_COPY_H
#define PIC_EBPF_CHAIN_COPY_H

#include "state.h"

/* Returns the offset of a table's tries, or 0 if the arena is full. */
uint32_t chain_copy_table(struct ebpf *ebpf, struct pic_table *table);
/* Writes a leaf, or removes one that has no pathlist. */
void chain_copy_leaf(struct ebpf *ebpf, struct pic_table *table, struct pic_leaf *leaf);

void chain_copy_mark_dirty(struct ebpf *ebpf, struct pic_pathlist *pathlist);
/* Rewrites the dirty pathlists whose paths in use have changed, each with one store. */
void chain_copy_repair(struct ebpf *ebpf);
void chain_copy_forget(struct ebpf *ebpf, struct pic_pathlist *pathlist);

#endif
