// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_walk.h"

unsigned int pic_pick_by_hash(const struct pic_flat_path *paths, unsigned int count,
			      unsigned int level, void *arg)
{
	/* With one hash for all levels, some combinations would never be picked. */
	const uint32_t seed[] = {*(const uint32_t *)arg, level};
	double point = pic_hash_bytes(seed, sizeof(seed)) / 4294967296.0;

	for (unsigned int i = 0; i + 1 < count; i++) {
		point -= paths[i].share;
		if (point < 0)
			return i;
	}
	return count - 1;
}

static struct pic_leaf *lookup(const struct pic_chain *chain, const struct pic_packet *packet)
{
	const struct pic_table *table = pic_table_find(chain, packet->table);
	struct pic_prefix key = packet->labels.count ? pic_prefix_label(packet->labels.label[0])
						     : pic_prefix_host(&packet->destination);

	return table ? pic_leaf_match(table, &key) : NULL;
}

static bool apply(const struct pic_leaf *leaf, const struct pic_outlabel *outlabel,
		  struct pic_labels *stack)
{
	/* Only a label leaf has an incoming label to act on. */
	if (leaf->node.prefix.addr.family == PIC_MPLS) {
		if (outlabel->action == PIC_UNLABELLED)
			*stack = (struct pic_labels){0};
		else if (outlabel->action != PIC_PUSH)
			pic_labels_pop(stack);
	}
	return pic_labels_push(stack, &outlabel->labels);
}

enum pic_verdict pic_walk(const struct pic_chain *chain, struct pic_packet *packet,
			  pic_pick_fn *pick, void *arg, struct pic_adjacency *adjacency)
{
	/* Step 1: the leaf. */
	const struct pic_leaf *leaf = lookup(chain, packet);

	if (!leaf)
		return PIC_DROP_NO_LEAF;

	for (unsigned int level = 0; level < chain->depth; level++) {
		/* Steps 2 and 3: its pathlist, and one of the usable paths. */
		const struct pic_pathlist *pathlist = leaf->pathlist;
		const struct pic_flat_path *path;

		if (!pathlist->flat_count)
			break;
		path = &pathlist->flat[pick(pathlist->flat, pathlist->flat_count, level, arg)];

		/* Step 4: the leaf's label, then those folded into the pathlist. */
		if (!apply(leaf, pic_outlabel_at(leaf->outlabels, path->path_index),
			   &packet->labels) ||
		    !pic_labels_push(&packet->labels, &path->labels))
			return PIC_DROP_TOO_MANY_LABELS;

		/* Steps 6 and 7: the adjacency. */
		if (!path->parent) {
			*adjacency = path->adjacency;
			return PIC_FORWARD;
		}
		/* Step 5: the parent prefix. */
		leaf = path->parent;
	}
	return PIC_DROP_NO_PATH;
}
