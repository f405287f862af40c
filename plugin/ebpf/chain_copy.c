// SPDX-License-Identifier: GPL-2.0-or-later
#include "chain_copy.h"

#include <string.h>

#include "adjacency.h"
#include "pic_flatten.h"
#include "pic_memory.h"
#include "trie.h"

/* A path's scale at a share of 1. */
#define UNIT_SCALE 4096.0
#define LEAST_SHARE 1e-6

struct pathlist_copy {
	struct pic_pathlist *pathlist;
	/*
	 * The offset of the word that leaves point at, which holds the offset of the present
	 * form.
	 */
	uint32_t handle;
	/*
	 * The adjacencies of the present form, each held. An entry is NULL if its path has a
	 * parent.
	 */
	struct adjacency **adjacencies;
	unsigned int count;
	LIST_ENTRY(pathlist_copy) entry;
	bool is_dirty;
	/*
	 * The adjacencies of attached backups, by path-index. They are held so that a repair need
	 * not look them up.
	 */
	struct adjacency *backups[];
};

static size_t pathlist_size(unsigned int count)
{
	return sizeof(struct ebpf_pathlist) + count * sizeof(struct ebpf_path);
}

static size_t outlabels_size(unsigned int count)
{
	return sizeof(struct ebpf_outlabels) + count * sizeof(struct ebpf_labels);
}

uint32_t chain_copy_table(struct ebpf *ebpf, struct pic_table *table)
{
	if (!table->handle)
		table->handle = arena_alloc(&ebpf->arena, 2 * sizeof(struct ebpf_table));
	return table->handle;
}

static struct ebpf_labels labels_of(const struct pic_labels *labels)
{
	struct ebpf_labels result = {.count = labels->count};

	if (labels->count > EBPF_MAX_LABELS || pic_labels_have_sid(labels))
		return (struct ebpf_labels){.count = UINT32_MAX};
	for (unsigned int i = 0; i < labels->count; i++)
		result.label[i] = labels->label[labels->count - 1 - i];
	return result;
}

/* The program takes a label leaf's own label off, whatever the action. */
static struct ebpf_labels outlabel_of(const struct pic_leaf *leaf, unsigned int path_index)
{
	const struct pic_outlabel *outlabel = pic_outlabel_at(leaf->outlabels, path_index);

	if (leaf->node.prefix.addr.family == PIC_MPLS && outlabel->action != PIC_POP &&
	    outlabel->action != PIC_SWAP)
		return (struct ebpf_labels){.count = UINT32_MAX};
	return labels_of(&outlabel->labels);
}

/* Writes a leaf's OutLabel-List and returns its offset, which is "old" if nothing has changed. */
static uint32_t write_outlabels(struct arena *arena, const struct pic_leaf *leaf, uint32_t old)
{
	const struct ebpf_outlabels *known = arena_at(arena, old);
	struct ebpf_labels entries[PIC_MAX_PATHS];
	unsigned int count = leaf->pathlist->count;
	struct ebpf_outlabels *written;
	uint32_t offset;

	if (!leaf->outlabels && leaf->node.prefix.addr.family != PIC_MPLS)
		return 0;
	for (unsigned int i = 0; i < count; i++)
		entries[i] = outlabel_of(leaf, i);
	if (old && known->count == count &&
	    !memcmp(known->entry, entries, count * sizeof(entries[0])))
		return old;
	offset = arena_alloc(arena, outlabels_size(count));
	if (offset) {
		written = arena_at(arena, offset);
		written->count = count;
		memcpy(written->entry, entries, count * sizeof(entries[0]));
	}
	return offset;
}

static void free_outlabels(struct arena *arena, uint32_t offset)
{
	if (offset)
		arena_free(
			arena, offset,
			outlabels_size(((struct ebpf_outlabels *)arena_at(arena, offset))->count));
}

static uint32_t pathlist_handle(struct ebpf *ebpf, struct pic_pathlist *pathlist);

static void write_leaf(struct ebpf *ebpf, struct pic_leaf *leaf)
{
	uint32_t pathlist = pathlist_handle(ebpf, leaf->pathlist);
	union ebpf_leaf *record, old, new;

	if (!leaf->node.handle)
		leaf->node.handle = arena_alloc(&ebpf->arena, sizeof(*record));
	if (ebpf->arena.is_full)
		return;
	record = arena_at(&ebpf->arena, leaf->node.handle);
	old = *record;
	new.pathlist = pathlist | (leaf->node.forwards ? EBPF_LEAF_FORWARDS : 0);
	new.outlabels = write_outlabels(&ebpf->arena, leaf, old.outlabels);
	if (ebpf->arena.is_full)
		return;
	ARENA_PUBLISH(&ebpf->arena, record->word, new.word);
	if (old.outlabels != new.outlabels)
		free_outlabels(&ebpf->arena, old.outlabels);
}

static void remove_leaf(struct ebpf *ebpf, struct pic_table *table, struct pic_leaf *leaf)
{
	const struct pic_leaf *covering = pic_leaf_match(table, &leaf->node.prefix);
	const union ebpf_leaf *record = arena_at(&ebpf->arena, leaf->node.handle);

	trie_remove(&ebpf->arena, table->handle, &leaf->node.prefix,
		    covering ? covering->node.handle : 0, covering ? covering->node.prefix.len : 0);
	free_outlabels(&ebpf->arena, record->outlabels);
	arena_free(&ebpf->arena, leaf->node.handle, sizeof(*record));
	leaf->node.handle = 0;
}

void chain_copy_leaf(struct ebpf *ebpf, struct pic_table *table, struct pic_leaf *leaf)
{
	if (ebpf->arena.is_full || !chain_copy_table(ebpf, table))
		return;
	if (leaf->pathlist) {
		write_leaf(ebpf, leaf);
		if (!ebpf->arena.is_full)
			trie_insert(&ebpf->arena, table->handle, &leaf->node.prefix,
				    leaf->node.handle);
	} else if (leaf->node.handle) {
		remove_leaf(ebpf, table, leaf);
	}
}

/*
 * The seed depends on no offset, so that a flow keeps its path when its leaf gets another
 * pathlist.
 */
static uint32_t seed_of(const struct pic_pathlist *pathlist, const struct pic_flat *flat,
			unsigned int at)
{
	const struct pic_flat_path *path = &flat->path[at];
	uint32_t parts[] = {pic_hash_bytes(&pathlist->specs[path->path_index].nexthop,
					   sizeof(struct pic_nexthop_key)),
			    pic_hash_bytes(&path->adjacency, sizeof(path->adjacency)), 0};

	/*
	 * Paths that differ only in labels, or in levels that were flattened, get different seeds
	 * too.
	 */
	for (unsigned int i = 0; i < at; i++)
		parts[2] += pic_adjacency_equal(&flat->path[i].adjacency, &path->adjacency) &&
			    pathlist->paths[flat->path[i].path_index].nexthop ==
				    pathlist->paths[path->path_index].nexthop;
	return pic_hash_bytes(parts, sizeof(parts));
}

/* This recurses through parents, which are never more than PIC_MAX_DEPTH deep. */
static struct ebpf_path path_of(struct ebpf *ebpf, const struct pic_flat_path *path,
				struct adjacency **adjacency)
{
	struct ebpf_path result = {
		.path_index = path->path_index,
		.labels = labels_of(&path->labels),
		.scale = (uint32_t)(UNIT_SCALE /
				    (path->share > LEAST_SHARE ? path->share : LEAST_SHARE))};

	*adjacency = NULL;
	if (!path->parent) {
		*adjacency = adjacency_hold(ebpf, &path->adjacency);
		result.adjacency = (*adjacency)->offset;
		return result;
	}
	if (!path->parent->node.handle)
		write_leaf(ebpf, path->parent);
	result.parent = path->parent->node.handle;
	return result;
}

static void release_adjacencies(struct ebpf *ebpf, struct pathlist_copy *copy)
{
	for (unsigned int i = 0; i < copy->count; i++)
		adjacency_release(ebpf, copy->adjacencies[i]);
	pic_free(copy->adjacencies);
}

static void write_pathlist(struct ebpf *ebpf, struct pathlist_copy *copy)
{
	struct arena *arena = &ebpf->arena;
	uint32_t *present = arena_at(arena, copy->handle), offset = *present;
	struct adjacency *adjacencies[PIC_MAX_PATHS];
	struct ebpf_path paths[PIC_MAX_PATHS];
	struct ebpf_pathlist *form = arena_at(arena, offset);
	struct pic_flat flat;

	pic_flatten(ebpf->chain, copy->pathlist, ebpf->depth, NULL, &flat);
	for (unsigned int i = 0; i < flat.count; i++) {
		paths[i] = path_of(ebpf, &flat.path[i], &adjacencies[i]);
		paths[i].seed = seed_of(copy->pathlist, &flat, i);
	}
	if (flat.count != copy->count ||
	    memcmp(form->path, paths, flat.count * sizeof(paths[0])) != 0) {
		arena_free(arena, offset, pathlist_size(copy->count));
		offset = flat.count ? arena_alloc(arena, pathlist_size(flat.count)) : 0;
		if (offset) {
			form = arena_at(arena, offset);
			form->count = flat.count;
			memcpy(form->path, paths, flat.count * sizeof(paths[0]));
		}
		ARENA_PUBLISH(arena, *present, offset);
	}
	release_adjacencies(ebpf, copy);
	copy->adjacencies = pic_dup(adjacencies, flat.count * sizeof(struct adjacency *));
	copy->count = flat.count;
}

static void hold_backups(struct ebpf *ebpf, struct pathlist_copy *copy)
{
	for (unsigned int i = 0; i < copy->pathlist->count; i++) {
		const struct pic_path_spec *spec = &copy->pathlist->specs[i];
		struct pic_adjacency key = {.ifindex = spec->nexthop.ifindex,
					    .gateway = spec->nexthop.addr};

		if (spec->backup && spec->nexthop.kind == PIC_ATTACHED)
			copy->backups[i] = adjacency_hold(ebpf, &key);
	}
}

static uint32_t pathlist_handle(struct ebpf *ebpf, struct pic_pathlist *pathlist)
{
	struct pathlist_copy *copy = pathlist->data[PIC_HIERARCHICAL];

	if (!copy) {
		copy = pathlist->data[PIC_HIERARCHICAL] =
			pic_alloc(sizeof(*copy) + pathlist->count * sizeof(struct adjacency *));
		copy->pathlist = pathlist;
		hold_backups(ebpf, copy);
		copy->handle = arena_alloc(&ebpf->arena, sizeof(uint64_t));
		if (copy->handle)
			write_pathlist(ebpf, copy);
	}
	return copy->handle;
}

void chain_copy_mark_dirty(struct ebpf *ebpf, struct pic_pathlist *pathlist)
{
	struct pathlist_copy *copy = pathlist->data[PIC_HIERARCHICAL];

	if (!copy || copy->is_dirty)
		return;
	copy->is_dirty = true;
	LIST_INSERT_HEAD(&ebpf->dirty_pathlists, copy, entry);
}

void chain_copy_repair(struct ebpf *ebpf)
{
	struct pathlist_copy *copy;

	while ((copy = LIST_FIRST(&ebpf->dirty_pathlists))) {
		LIST_REMOVE(copy, entry);
		copy->is_dirty = false;
		if (!ebpf->arena.is_full)
			write_pathlist(ebpf, copy);
		for (unsigned int i = 0; i < copy->count && copy->pathlist->is_changed; i++)
			adjacency_resolve(ebpf, copy->adjacencies[i]);
	}
}

void chain_copy_forget(struct ebpf *ebpf, struct pic_pathlist *pathlist)
{
	struct pathlist_copy *copy = pathlist->data[PIC_HIERARCHICAL];

	if (!copy)
		return;
	if (copy->is_dirty)
		LIST_REMOVE(copy, entry);
	if (copy->handle)
		arena_free(&ebpf->arena, *(uint32_t *)arena_at(&ebpf->arena, copy->handle),
			   pathlist_size(copy->count));
	arena_free(&ebpf->arena, copy->handle, sizeof(uint64_t));
	release_adjacencies(ebpf, copy);
	for (unsigned int i = 0; i < pathlist->count; i++)
		adjacency_release(ebpf, copy->backups[i]);
	pic_free(copy);
	pathlist->data[PIC_HIERARCHICAL] = NULL;
}
