// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * OutLabel-Lists: a label action for each path-index of a leaf's pathlist. Equal lists share one
 * reference-counted object, which the chain owns.
 */
#ifndef PIC_OUTLABELS_H
#define PIC_OUTLABELS_H

#include "pic_chain.h"

/* FRR's own limit for the label stack of a next hop. */
#define PIC_MAX_LABELS 16

enum pic_label_action {
	/* Pushes nothing. At a label leaf, the packet loses its labels and leaves unlabelled. */
	PIC_UNLABELLED,
	PIC_PUSH,
	PIC_POP,
	PIC_SWAP,
	/*
	 * Pushes labels whose tunnel ends before the prefix's router, so no other label may lie
	 * under them.
	 */
	PIC_DETOUR,
};

/* Outermost label first; unused entries are zero. */
struct pic_labels {
	uint32_t count;
	uint32_t label[PIC_MAX_LABELS];
	/* Unless it is zero, an SRv6 SID takes the place of all labels. */
	uint8_t sid[16];
};

struct pic_outlabel {
	uint32_t action;
	struct pic_labels labels;
};

struct pic_outlabel_list {
	struct pic_hash_node node;
	uint32_t references;
	uint32_t count;
	struct pic_outlabel entry[];
};

/* NULL stands for a list in which every entry is unlabelled. */
struct pic_outlabel_list *pic_outlabel_list_get(struct pic_chain *chain,
						const struct pic_outlabel *entries,
						unsigned int count);
struct pic_outlabel_list *pic_outlabel_list_hold(struct pic_outlabel_list *list);
void pic_outlabel_list_release(struct pic_chain *chain, struct pic_outlabel_list *list);
const struct pic_outlabel *pic_outlabel_at(const struct pic_outlabel_list *list,
					   unsigned int path_index);

bool pic_labels_equal(const struct pic_labels *a, const struct pic_labels *b);
bool pic_labels_have_sid(const struct pic_labels *labels);

/* Pushes "top" onto a stack. Returns false, and changes nothing, if it does not fit. */
bool pic_labels_push(struct pic_labels *stack, const struct pic_labels *top);
void pic_labels_pop(struct pic_labels *stack);

#endif
