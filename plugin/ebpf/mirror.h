// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps the chain's tables, leaves and pathlists in the arena. Each is written
 * when first needed, and freed with what it mirrors.
 */
#ifndef PIC_EBPF_MIRROR_H
#define PIC_EBPF_MIRROR_H

#include "state.h"

/* The offset of a table's tries; 0 if the arena is full. */
uint32_t mirror_table(struct ebpf *ebpf, struct pic_table *table);
/* Writes a leaf, or removes one that has no pathlist. */
void mirror_leaf(struct ebpf *ebpf, struct pic_table *table, struct pic_leaf *leaf);

void mirror_suspect(struct ebpf *ebpf, struct pic_pathlist *pathlist);
/* Rewrites the suspects whose paths in use have changed, each with one store. */
void mirror_repair(struct ebpf *ebpf);
void mirror_forget(struct ebpf *ebpf, struct pic_pathlist *pathlist);

#endif
