// SPDX-License-Identifier: GPL-2.0-or-later
#include "lsp.h"

#include <linux/rtnetlink.h>
#include <string.h>

#include "kernel/message.h"
#include "pic_memory.h"
#include "state.h"

/* The label leaves of one pathlist, so that a repair looks at no others. */
struct lsp_set {
	struct pic_hash_node node;
	uint32_t pathlist_id;
	LIST_HEAD(, fib_lsp) lsps;
	size_t count;
	LIST_ENTRY(lsp_set) dirty_entry;
	bool is_dirty;
};

struct fib_lsp {
	struct lsp_set *set;
	LIST_ENTRY(fib_lsp) entry;
	const struct pic_leaf *leaf;
	/* One bit for each path that the kernel's route has. */
	uint64_t written[PIC_MAX_PATHS / 64];
	uint32_t label;
	/* We have written the route since zebra last did. */
	bool is_repaired;
};

static struct lsp_set *find_set(const struct fib *fib, const struct pic_pathlist *pathlist)
{
	struct pic_hash_node *node =
		pic_hash_find(&fib->lsp_sets, &pathlist->id, sizeof(pathlist->id));

	return node ? PIC_CONTAINER(node, struct lsp_set, node) : NULL;
}

static void join_set(struct fib *fib, struct fib_lsp *lsp)
{
	struct lsp_set *set = find_set(fib, lsp->leaf->pathlist);

	if (!set) {
		set = pic_alloc(sizeof(*set));
		set->pathlist_id = lsp->leaf->pathlist->id;
		pic_hash_insert(&fib->lsp_sets, &set->node, &set->pathlist_id,
				sizeof(set->pathlist_id));
	}
	lsp->set = set;
	set->count++;
	LIST_INSERT_HEAD(&set->lsps, lsp, entry);
}

static void leave_set(struct fib *fib, struct fib_lsp *lsp)
{
	struct lsp_set *set = lsp->set;

	if (!set)
		return;
	LIST_REMOVE(lsp, entry);
	if (--set->count)
		return;
	if (set->is_dirty)
		LIST_REMOVE(set, dirty_entry);
	pic_hash_remove(&fib->lsp_sets, &set->node);
	pic_free(set);
}

struct fib_lsp *fib_lsp_new(struct fib *fib, const struct pic_leaf *leaf)
{
	struct fib_lsp *lsp = pic_alloc(sizeof(*lsp));

	lsp->leaf = leaf;
	lsp->label = pic_prefix_to_label(&leaf->node.prefix);
	fib->stats.label_leaves++;
	return lsp;
}

static void queue(struct fib *fib, const struct fib_lsp *lsp, const struct hop *hops,
		  unsigned int count)
{
	struct nlmsghdr *request =
		count ? netlink_begin(&fib->writer, RTM_NEWROUTE, NLM_F_CREATE | NLM_F_REPLACE)
		      : netlink_begin(&fib->writer, RTM_DELROUTE, 0);

	message_put_lsp(request, lsp->label, lsp->leaf->pathlist->specs[0].nexthop.source, hops,
			count);
	netlink_queue(&fib->writer, request, NULL);
	fib->stats.route_writes++;
}

void fib_lsp_free(struct fib *fib, struct fib_lsp *lsp, bool delete)
{
	if (delete) {
		queue(fib, lsp, NULL, 0);
		fib_flush(fib);
	}
	leave_set(fib, lsp);
	pic_free(lsp);
	fib->stats.label_leaves--;
}

/* Writes the paths in use, unless there are none. Without "always", only if they have changed. */
static bool write_paths(struct fib *fib, struct fib_lsp *lsp, bool always)
{
	const struct pic_pathlist *pathlist = lsp->leaf->pathlist;
	uint64_t in_use[PIC_COUNT(lsp->written)] = {0};
	struct hop hops[MESSAGE_MAX_LSP_HOPS];
	unsigned int count = 0;

	for (unsigned int i = 0; i < pathlist->flat_count; i++) {
		const struct pic_flat_path *path = &pathlist->flat[i];

		in_use[path->path_index / 64] |= 1ULL << (path->path_index % 64);
		count += count < PIC_COUNT(hops) &&
			 hop_of_path(path, lsp->leaf->outlabels, &hops[count]);
	}
	if (!count || fib->leaves_lsps_alone ||
	    (!always && !memcmp(in_use, lsp->written, sizeof(in_use))))
		return false;
	memcpy(lsp->written, in_use, sizeof(in_use));
	lsp->is_repaired = true;
	queue(fib, lsp, hops, count);
	return true;
}

static bool take_new_paths(struct fib *fib, struct fib_lsp *lsp)
{
	const struct pic_pathlist *pathlist = lsp->leaf->pathlist;

	leave_set(fib, lsp);
	join_set(fib, lsp);
	memset(lsp->written, 0, sizeof(lsp->written));
	for (unsigned int i = 0; i < pathlist->count; i++)
		lsp->written[i / 64] |= (uint64_t)!pathlist->specs[i].backup << (i % 64);
	return write_paths(fib, lsp, lsp->is_repaired);
}

bool fib_lsp_update(struct fib *fib, struct fib_lsp *lsp)
{
	lsp->is_repaired = false;
	return take_new_paths(fib, lsp);
}

void fib_lsp_refresh(struct fib *fib, struct fib_lsp *lsp)
{
	if (take_new_paths(fib, lsp))
		fib_flush(fib);
}

size_t fib_lsp_count(const struct fib *fib, const struct pic_pathlist *pathlist)
{
	const struct lsp_set *set = find_set(fib, pathlist);

	return set ? set->count : 0;
}

void fib_repair_lsps(struct fib *fib, bool allow)
{
	fib->leaves_lsps_alone = !allow;
}

void lsps_mark_dirty(struct fib *fib, const struct pic_pathlist *pathlist)
{
	struct lsp_set *set = find_set(fib, pathlist);

	if (!set || set->is_dirty)
		return;
	set->is_dirty = true;
	LIST_INSERT_HEAD(&fib->dirty_lsps, set, dirty_entry);
}

/* A recursive path may lead elsewhere although the same paths are in use. */
static bool uses_recursion(const struct pic_pathlist *pathlist)
{
	for (unsigned int i = 0; i < pathlist->flat_count; i++)
		if (pathlist->specs[pathlist->flat[i].path_index].nexthop.kind == PIC_RECURSIVE)
			return true;
	return false;
}

size_t lsps_repair(struct fib *fib)
{
	struct lsp_set *set;
	struct fib_lsp *lsp;
	size_t count = 0;

	while ((set = LIST_FIRST(&fib->dirty_lsps))) {
		LIST_REMOVE(set, dirty_entry);
		set->is_dirty = false;
		LIST_FOREACH (lsp, &set->lsps, entry)
			count += write_paths(fib, lsp, uses_recursion(lsp->leaf->pathlist));
	}
	fib_flush(fib);
	return count;
}
