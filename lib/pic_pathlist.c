// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_pathlist.h"

#include <string.h>

#include "pic_backwalk.h"
#include "pic_flatten.h"
#include "pic_memory.h"

_Static_assert(sizeof(struct pic_path_spec) == 32, "a key has no padding");

static bool is_valid(const struct pic_path_spec *spec)
{
	uint8_t family = spec->nexthop.addr.family;

	if (!spec->weight || spec->nexthop.kind > PIC_OPAQUE || spec->backup > PIC_BACKUP_RANKS)
		return false;
	return family == PIC_IPV4 || family == PIC_IPV6 ||
	       (family == PIC_NO_FAMILY && !pic_nexthop_is_looked_up(&spec->nexthop));
}

static void report_vteps(const struct pic_chain *chain, const struct pic_pathlist *pathlist,
			 bool exists)
{
	for (unsigned int i = 0; chain->vtep_path_changed && i < pathlist->count; i++)
		if (pathlist->specs[i].nexthop.kind == PIC_VTEP)
			chain->vtep_path_changed(&pathlist->specs[i], exists);
}

static bool flatten_again(struct pic_chain *chain, struct pic_pathlist *pathlist)
{
	struct pic_flat flat;
	size_t size;

	pic_flatten(chain, pathlist, chain->depth, NULL, &flat);
	size = flat.count * sizeof(flat.path[0]);
	pathlist->truncated = flat.truncated;
	/* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): no padding. */
	if (flat.count == pathlist->flat_count &&
	    (!size || !memcmp(flat.path, pathlist->flat, size)))
		return false;
	pic_free(pathlist->flat);
	pathlist->flat = pic_dup(flat.path, size);
	pathlist->flat_count = flat.count;
	return true;
}

void pic_pathlist_refresh(struct pic_chain *chain, struct pic_pathlist *pathlist)
{
	if (flatten_again(chain, pathlist) && !pathlist->is_changed) {
		pathlist->is_changed = true;
		TAILQ_INSERT_TAIL(&chain->changed, pathlist, changed_entry);
	}
	pic_planes_tell_reached(chain, pathlist);
}

struct pic_pathlist *pic_pathlist_find(const struct pic_chain *chain,
				       const struct pic_path_spec *specs, unsigned int count)
{
	struct pic_hash_node *node =
		pic_hash_find(&chain->pathlist_index, specs, count * sizeof(*specs));

	return node ? PIC_CONTAINER(node, struct pic_pathlist, node) : NULL;
}

struct pic_pathlist *pic_pathlist_get(struct pic_chain *chain, const struct pic_path_spec *specs,
				      unsigned int count)
{
	struct pic_pathlist *pathlist = pic_pathlist_find(chain, specs, count);
	size_t size = count * sizeof(*specs);

	if (pathlist)
		return pic_pathlist_hold(pathlist);
	if (count == 0 || count > PIC_MAX_PATHS)
		return NULL;
	for (unsigned int i = 0; i < count; i++)
		if (!is_valid(&specs[i]))
			return NULL;

	pathlist = pic_alloc(sizeof(*pathlist) + size);
	pathlist->id = ++chain->last_id;
	pathlist->count = count;
	memcpy(pathlist->specs, specs, size);
	pathlist->paths = pic_alloc(count * sizeof(*pathlist->paths));
	for (unsigned int i = 0; i < count; i++) {
		pathlist->paths[i].pathlist = pathlist;
		pic_nexthop_link(chain, &pathlist->paths[i], &specs[i].nexthop);
	}
	pic_hash_insert(&chain->pathlist_index, &pathlist->node, pathlist->specs, size);
	TAILQ_INSERT_TAIL(&chain->pathlists, pathlist, entry);
	report_vteps(chain, pathlist, true);

	/* Keep the new pathlist off the list of changes, since no forwarding plane holds it yet. */
	pathlist->is_changed = true;
	pic_backwalk(chain);
	pathlist->is_changed = false;
	flatten_again(chain, pathlist);
	return pic_pathlist_hold(pathlist);
}

struct pic_pathlist *pic_pathlist_hold(struct pic_pathlist *pathlist)
{
	if (pathlist)
		pathlist->references++;
	return pathlist;
}

void pic_pathlist_release(struct pic_chain *chain, struct pic_pathlist *pathlist)
{
	if (!pathlist || --pathlist->references)
		return;
	pic_planes_tell_freed(chain, pathlist);
	report_vteps(chain, pathlist, false);
	if (pathlist->is_changed)
		TAILQ_REMOVE(&chain->changed, pathlist, changed_entry);
	for (unsigned int i = 0; i < pathlist->count; i++)
		pic_nexthop_unlink(chain, &pathlist->paths[i]);
	pic_hash_remove(&chain->pathlist_index, &pathlist->node);
	TAILQ_REMOVE(&chain->pathlists, pathlist, entry);
	pic_free(pathlist->paths);
	pic_free(pathlist->flat);
	pic_free(pathlist);
}

bool pic_pathlist_has(const struct pic_pathlist *pathlist, enum pic_nexthop_kind kind)
{
	for (unsigned int i = 0; i < pathlist->count; i++)
		if (pathlist->specs[i].nexthop.kind == kind)
			return true;
	return false;
}

bool pic_pathlist_is_on_backup(const struct pic_pathlist *pathlist)
{
	return pathlist->flat_count && pathlist->specs[pathlist->flat[0].path_index].backup;
}

bool pic_pathlist_has_backup(const struct pic_pathlist *pathlist)
{
	for (unsigned int i = 0; i < pathlist->count; i++)
		if (pathlist->specs[i].backup)
			return true;
	return false;
}

bool pic_pathlist_has_backup_with(const struct pic_pathlist *pathlist, uint8_t flags)
{
	for (unsigned int i = 0; i < pathlist->count; i++)
		if (pathlist->specs[i].backup && (pathlist->specs[i].flags & flags))
			return true;
	return false;
}
