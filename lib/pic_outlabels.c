// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_outlabels.h"

#include <string.h>

#include "pic_memory.h"

static bool is_labelled(const struct pic_outlabel *entries, unsigned int count)
{
	for (unsigned int i = 0; entries && i < count; i++)
		if (entries[i].action != PIC_UNLABELLED)
			return true;
	return false;
}

struct pic_outlabel_list *pic_outlabel_list_get(struct pic_chain *chain,
						const struct pic_outlabel *entries,
						unsigned int count)
{
	size_t size = count * sizeof(*entries);
	struct pic_outlabel_list *list;
	struct pic_hash_node *node;

	if (!is_labelled(entries, count))
		return NULL;
	node = pic_hash_find(&chain->outlabel_lists, entries, size);
	if (node)
		return pic_outlabel_list_hold(PIC_CONTAINER(node, struct pic_outlabel_list, node));

	list = pic_alloc(sizeof(*list) + size);
	list->count = count;
	memcpy(list->entry, entries, size);
	pic_hash_insert(&chain->outlabel_lists, &list->node, list->entry, size);
	return pic_outlabel_list_hold(list);
}

struct pic_outlabel_list *pic_outlabel_list_hold(struct pic_outlabel_list *list)
{
	if (list)
		list->references++;
	return list;
}

void pic_outlabel_list_release(struct pic_chain *chain, struct pic_outlabel_list *list)
{
	if (!list || --list->references)
		return;
	pic_hash_remove(&chain->outlabel_lists, &list->node);
	pic_free(list);
}

const struct pic_outlabel *pic_outlabel_at(const struct pic_outlabel_list *list,
					   unsigned int path_index)
{
	static const struct pic_outlabel unlabelled;

	return list ? &list->entry[path_index] : &unlabelled;
}

bool pic_labels_equal(const struct pic_labels *a, const struct pic_labels *b)
{
	return !memcmp(a, b, sizeof(*a));
}

bool pic_labels_have_sid(const struct pic_labels *labels)
{
	static const struct pic_labels none;

	return memcmp(labels->sid, none.sid, sizeof(none.sid)) != 0;
}

bool pic_labels_push(struct pic_labels *stack, const struct pic_labels *top)
{
	if (pic_labels_have_sid(stack))
		return true;
	if (pic_labels_have_sid(top)) {
		if (!stack->count)
			*stack = *top;
		return !stack->count;
	}
	if (stack->count + top->count > PIC_MAX_LABELS)
		return false;
	memmove(stack->label + top->count, stack->label, stack->count * sizeof(uint32_t));
	memcpy(stack->label, top->label, top->count * sizeof(uint32_t));
	stack->count += top->count;
	return true;
}

void pic_labels_pop(struct pic_labels *stack)
{
	if (!stack->count)
		return;
	stack->count--;
	memmove(stack->label, stack->label + 1, stack->count * sizeof(uint32_t));
	stack->label[stack->count] = 0;
}
