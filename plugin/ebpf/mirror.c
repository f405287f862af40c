// SPDX-License-Identifier: GPL-2.0-or-later
#include "mirror.h"

#include <string.h>

#include "adjacency.h"
#include "pic_flatten.h"
#include "pic_memory.h"
#include "trie.h"

/* A path's scale at a share of 1. */
#define UNIT_SCALE 4096.0
#define LEAST_SHARE 1e-6

struct mirrored_pathlist {
	struct pic_pathlist *pathlist;
	/* The word that leaves point at. */
	uint32_t handle;
	/* Those of its present form, held; NULL where a path has a parent. */
	struct adjacency **adjacencies;
	unsigned int count;
	LIST_ENTRY(mirrored_pathlist) entry;
	bool is_suspect;
	/* By path-index, those of attached backups, held so that a repair need not look them up. */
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

uint32_t mirror_table(struct ebpf *ebpf, struct pic_table *table)
{
	if (!table->handle)
		table->handle = arena_alloc(&ebpf->arena, sizeof(struct ebpf_table));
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

/* Returns "old" if that still holds. */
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
	const struct pic_leaf *cover = pic_leaf_match(table, &leaf->node.prefix);
	const union ebpf_leaf *record = arena_at(&ebpf->arena, leaf->node.handle);

	trie_remove(&ebpf->arena, table->handle, &leaf->node.prefix, cover ? cover->node.handle : 0,
		    cover ? cover->node.prefix.len : 0);
	free_outlabels(&ebpf->arena, record->outlabels);
	arena_free(&ebpf->arena, leaf->node.handle, sizeof(*record));
	leaf->node.handle = 0;
}

void mirror_leaf(struct ebpf *ebpf, struct pic_table *table, struct pic_leaf *leaf)
{
	if (ebpf->arena.is_full || !mirror_table(ebpf, table))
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

/* Without offsets, so that a flow keeps its path when its leaf gets another pathlist. */
static uint32_t seed_of(const struct pic_pathlist *pathlist, const struct pic_flat *flat,
			unsigned int at)
{
	const struct pic_flat_path *path = &flat->path[at];
	uint32_t parts[] = {pic_hash_bytes(&pathlist->specs[path->path_index].nexthop,
					   sizeof(struct pic_nexthop_key)),
			    pic_hash_bytes(&path->adjacency, sizeof(path->adjacency)), 0};

	/* Paths that differ only in labels, or in levels that were folded away, draw apart too. */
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

static void release_adjacencies(struct ebpf *ebpf, struct mirrored_pathlist *mirrored)
{
	for (unsigned int i = 0; i < mirrored->count; i++)
		adjacency_release(ebpf, mirrored->adjacencies[i]);
	pic_free(mirrored->adjacencies);
}

static void write_pathlist(struct ebpf *ebpf, struct mirrored_pathlist *mirrored)
{
	struct arena *arena = &ebpf->arena;
	uint32_t *present = arena_at(arena, mirrored->handle), offset = *present;
	struct adjacency *adjacencies[PIC_MAX_PATHS];
	struct ebpf_path paths[PIC_MAX_PATHS];
	struct ebpf_pathlist *form = arena_at(arena, offset);
	struct pic_flat flat;

	pic_flatten(ebpf->chain, mirrored->pathlist, ebpf->depth, NULL, &flat);
	for (unsigned int i = 0; i < flat.count; i++) {
		paths[i] = path_of(ebpf, &flat.path[i], &adjacencies[i]);
		paths[i].seed = seed_of(mirrored->pathlist, &flat, i);
	}
	if (flat.count != mirrored->count ||
	    memcmp(form->path, paths, flat.count * sizeof(paths[0])) != 0) {
		arena_free(arena, offset, pathlist_size(mirrored->count));
		offset = flat.count ? arena_alloc(arena, pathlist_size(flat.count)) : 0;
		if (offset) {
			form = arena_at(arena, offset);
			form->count = flat.count;
			memcpy(form->path, paths, flat.count * sizeof(paths[0]));
		}
		ARENA_PUBLISH(arena, *present, offset);
	}
	release_adjacencies(ebpf, mirrored);
	mirrored->adjacencies = pic_dup(adjacencies, flat.count * sizeof(struct adjacency *));
	mirrored->count = flat.count;
}

static void hold_backups(struct ebpf *ebpf, struct mirrored_pathlist *mirrored)
{
	for (unsigned int i = 0; i < mirrored->pathlist->count; i++) {
		const struct pic_path_spec *spec = &mirrored->pathlist->specs[i];
		struct pic_adjacency key = {.ifindex = spec->nexthop.ifindex,
					    .gateway = spec->nexthop.addr};

		if (spec->backup && spec->nexthop.kind == PIC_ATTACHED)
			mirrored->backups[i] = adjacency_hold(ebpf, &key);
	}
}

static uint32_t pathlist_handle(struct ebpf *ebpf, struct pic_pathlist *pathlist)
{
	struct mirrored_pathlist *mirrored = pathlist->data[PIC_HIERARCHICAL];

	if (!mirrored) {
		mirrored = pathlist->data[PIC_HIERARCHICAL] =
			pic_alloc(sizeof(*mirrored) + pathlist->count * sizeof(struct adjacency *));
		mirrored->pathlist = pathlist;
		hold_backups(ebpf, mirrored);
		mirrored->handle = arena_alloc(&ebpf->arena, sizeof(uint64_t));
		if (mirrored->handle)
			write_pathlist(ebpf, mirrored);
	}
	return mirrored->handle;
}

void mirror_suspect(struct ebpf *ebpf, struct pic_pathlist *pathlist)
{
	struct mirrored_pathlist *mirrored = pathlist->data[PIC_HIERARCHICAL];

	if (!mirrored || mirrored->is_suspect)
		return;
	mirrored->is_suspect = true;
	LIST_INSERT_HEAD(&ebpf->suspects, mirrored, entry);
}

void mirror_repair(struct ebpf *ebpf)
{
	struct mirrored_pathlist *mirrored;

	while ((mirrored = LIST_FIRST(&ebpf->suspects))) {
		LIST_REMOVE(mirrored, entry);
		mirrored->is_suspect = false;
		if (!ebpf->arena.is_full)
			write_pathlist(ebpf, mirrored);
		for (unsigned int i = 0; i < mirrored->count && mirrored->pathlist->is_changed; i++)
			adjacency_resolve(ebpf, mirrored->adjacencies[i]);
	}
}

void mirror_forget(struct ebpf *ebpf, struct pic_pathlist *pathlist)
{
	struct mirrored_pathlist *mirrored = pathlist->data[PIC_HIERARCHICAL];

	if (!mirrored)
		return;
	if (mirrored->is_suspect)
		LIST_REMOVE(mirrored, entry);
	if (mirrored->handle)
		arena_free(&ebpf->arena, *(uint32_t *)arena_at(&ebpf->arena, mirrored->handle),
			   pathlist_size(mirrored->count));
	arena_free(&ebpf->arena, mirrored->handle, sizeof(uint64_t));
	release_adjacencies(ebpf, mirrored);
	for (unsigned int i = 0; i < pathlist->count; i++)
		adjacency_release(ebpf, mirrored->backups[i]);
	pic_free(mirrored);
	pathlist->data[PIC_HIERARCHICAL] = NULL;
}
