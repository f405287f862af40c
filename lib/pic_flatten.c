// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_flatten.h"

/* The order of use: primaries, then each rank of backups, and within each the degraded last. */
enum rank { PRIMARY, UNUSABLE = 2 * (1 + PIC_BACKUP_RANKS) };

/*
 * One question put to the chain. The recursion below is bounded by
 * PIC_MAX_DEPTH, since it enters no next hop that is too deep or in a loop.
 */
struct pass {
	uint64_t epoch;
	const struct pic_view *view;
	unsigned int depth;
	struct pic_flat *flat;
};

static enum pic_state nexthop_state(const struct pass *pass, struct pic_nexthop *nexthop);

/* A path to a bare interface has no router on the way. */
static bool can_serve(const struct pic_nexthop *dependant, unsigned int index)
{
	return !dependant || !dependant->key.needs_tunnel ||
	       !dependant->parent_pathlist->specs[index].nexthop.addr.family ||
	       pic_outlabel_at(dependant->parent->outlabels, index)->action == PIC_PUSH;
}

/* "dependant" is the next hop that resolves through the pathlist; NULL at the top. */
static enum rank path_rank(const struct pass *pass, const struct pic_pathlist *pathlist,
			   const struct pic_nexthop *dependant, unsigned int index)
{
	enum rank first = 2 * pathlist->specs[index].backup;

	if (!can_serve(dependant, index))
		return UNUSABLE;
	switch (nexthop_state(pass, pathlist->paths[index].nexthop)) {
	case PIC_UP:
		return first;
	case PIC_DEGRADED:
		return first + 1;
	default:
		return UNUSABLE;
	}
}

static enum rank best_rank(const struct pass *pass, const struct pic_pathlist *pathlist,
			   const struct pic_nexthop *dependant)
{
	enum rank best = UNUSABLE;

	for (unsigned int i = 0; i < pathlist->count && best != PRIMARY; i++) {
		enum rank rank = path_rank(pass, pathlist, dependant, i);

		if (rank < best)
			best = rank;
	}
	return best;
}

static enum pic_state judge(const struct pass *pass, const struct pic_nexthop *nexthop)
{
	if (pass->view ? pass->view->is_down(nexthop, pass->view->arg) : nexthop->faults)
		return PIC_DOWN;
	if (nexthop->key.kind == PIC_ATTACHED)
		return PIC_UP;
	if (nexthop->key.kind != PIC_RECURSIVE)
		return PIC_NO_ADJACENCY;
	if (!nexthop->parent)
		return PIC_UNRESOLVED;
	if (nexthop->in_loop)
		return PIC_LOOP;
	if (nexthop->height >= PIC_MAX_DEPTH)
		return PIC_TOO_DEEP;

	switch (best_rank(pass, nexthop->parent_pathlist, nexthop)) {
	case PRIMARY:
		return PIC_UP;
	case UNUSABLE:
		return PIC_UNRESOLVED;
	default:
		return PIC_DEGRADED;
	}
}

static enum pic_state nexthop_state(const struct pass *pass, struct pic_nexthop *nexthop)
{
	if (nexthop->epoch != pass->epoch) {
		nexthop->state = judge(pass, nexthop);
		nexthop->epoch = pass->epoch;
	}
	return nexthop->state;
}

enum pic_state pic_nexthop_state(struct pic_chain *chain, struct pic_nexthop *nexthop,
				 const struct pic_view *view)
{
	struct pass pass = {.epoch = ++chain->epoch, .view = view};

	return nexthop_state(&pass, nexthop);
}

static void add_paths(const struct pass *pass, const struct pic_pathlist *pathlist,
		      const struct pic_nexthop *dependant, const struct pic_flat_path *above);

/* A parent's pathlist is shared, so it cannot be told a gateway or which paths to avoid. */
static bool can_share_parent(const struct pic_nexthop *nexthop)
{
	const struct pic_pathlist *parent = nexthop->parent_pathlist;

	for (unsigned int i = 0; parent && i < parent->count; i++)
		if (!parent->specs[i].nexthop.addr.family || !can_serve(nexthop, i))
			return false;
	return true;
}

static void add_nexthop(const struct pass *pass, const struct pic_nexthop *nexthop,
			struct pic_flat_path *path)
{
	/* A path to a bare interface keeps the address that led to it. */
	if (nexthop->key.addr.family)
		path->adjacency.gateway = nexthop->key.addr;

	if (nexthop->height >= pass->depth || !can_share_parent(nexthop)) {
		add_paths(pass, nexthop->parent_pathlist, nexthop, path);
		return;
	}
	path->parent = nexthop->parent;
	if (!path->parent) {
		path->adjacency.ifindex = nexthop->key.ifindex;
		path->adjacency.onlink = nexthop->key.onlink && path->adjacency.gateway.family;
	}
	pass->flat->path[pass->flat->count++] = *path;
}

static void add_paths(const struct pass *pass, const struct pic_pathlist *pathlist,
		      const struct pic_nexthop *dependant, const struct pic_flat_path *above)
{
	/* The leaf whose level is being removed. */
	const struct pic_leaf *folded = dependant ? dependant->parent : NULL;
	enum rank best = best_rank(pass, pathlist, dependant);
	unsigned int total = 0;

	if (best == UNUSABLE)
		return;
	for (unsigned int i = 0; i < pathlist->count; i++)
		if (path_rank(pass, pathlist, dependant, i) == best)
			total += pathlist->specs[i].weight;

	for (unsigned int i = 0; i < pathlist->count && !pass->flat->truncated; i++) {
		struct pic_flat_path path = *above;

		if (path_rank(pass, pathlist, dependant, i) != best)
			continue;
		path.share *= (double)pathlist->specs[i].weight / total;
		if (!folded)
			path.path_index = i;
		if (pass->flat->count == PIC_MAX_PATHS ||
		    (folded && !pic_labels_push(&path.labels,
						&pic_outlabel_at(folded->outlabels, i)->labels)))
			pass->flat->truncated = true;
		else
			add_nexthop(pass, pathlist->paths[i].nexthop, &path);
	}
}

static struct pass begin(struct pic_chain *chain, unsigned int depth, const struct pic_view *view,
			 struct pic_flat *flat)
{
	flat->count = 0;
	flat->truncated = false;
	return (struct pass){++chain->epoch, view, depth ? depth : 1, flat};
}

void pic_flatten(struct pic_chain *chain, const struct pic_pathlist *pathlist, unsigned int depth,
		 const struct pic_view *view, struct pic_flat *flat)
{
	struct pass pass = begin(chain, depth, view, flat);
	struct pic_flat_path whole = {.share = 1};

	add_paths(&pass, pathlist, NULL, &whole);
}

void pic_flatten_nexthop(struct pic_chain *chain, struct pic_nexthop *nexthop,
			 const struct pic_view *view, struct pic_flat *flat)
{
	struct pass pass = begin(chain, 1, view, flat);
	struct pic_flat_path whole = {.share = 1};

	if (nexthop_state(&pass, nexthop) <= PIC_DEGRADED)
		add_nexthop(&pass, nexthop, &whole);
}
