// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_flatten.h"

#include "pic_fault.h"

/*
 * Paths are used in this order: primaries, then each rank of backups. Each of those has three
 * places. The first is for better paths that a withdrawal burst has put back, and the last for
 * degraded paths.
 */
#define PLACES 3
enum rank { PRIMARY = 1, UNUSABLE = PLACES * (1 + PIC_BACKUP_RANKS) + 1 };

/*
 * The state of one query of the chain. The recursion below is bounded by PIC_MAX_DEPTH, since it
 * enters no next hop that is too deep or in a loop.
 */
struct pass {
	const struct pic_chain *chain;
	uint64_t epoch;
	const struct pic_view *view;
	unsigned int depth;
	struct pic_flat *flat;
};

static enum pic_state nexthop_state(const struct pass *pass, struct pic_nexthop *nexthop);

/*
 * A next hop that needs a tunnel can use only those paths of its parent that push a label, or
 * that lead to a bare interface and so have no router on the way.
 */
static bool can_serve(const struct pic_nexthop *dependant, unsigned int index)
{
	return !dependant || !dependant->key.needs_tunnel ||
	       !dependant->parent_pathlist->specs[index].nexthop.addr.family ||
	       pic_outlabel_at(dependant->parent->outlabels, index)->action == PIC_PUSH;
}

static bool leaves_by_repair_links(const struct pass *pass, const struct pic_nexthop *nexthop);

/* A path in a withdrawal burst comes just before the first backups that may loop. */
static enum rank rank_in_burst(const struct pic_pathlist *pathlist)
{
	unsigned int before = 1 + PIC_BACKUP_RANKS;

	for (const struct pic_path_spec *spec = pathlist->specs;
	     spec < pathlist->specs + pathlist->count; spec++)
		if (spec->backup && spec->backup < before && (spec->flags & PIC_PATH_MAY_LOOP))
			before = spec->backup;
	return PLACES * before;
}

/* "dependant" is the next hop that resolves through the pathlist; NULL at the top. */
static enum rank path_rank(const struct pass *pass, const struct pic_pathlist *pathlist,
			   const struct pic_nexthop *dependant, unsigned int index)
{
	struct pic_nexthop *nexthop = pathlist->paths[index].nexthop;
	enum rank rank = PRIMARY + PLACES * pathlist->specs[index].backup;
	enum pic_state state;

	if (!can_serve(dependant, index))
		return UNUSABLE;
	state = nexthop_state(pass, nexthop);
	if (state > PIC_DEGRADED || ((pathlist->specs[index].flags & PIC_PATH_RETURNS) &&
				     !leaves_by_repair_links(pass, nexthop)))
		return UNUSABLE;
	if (!pass->view && (nexthop->faults & 1U << PIC_CAUSE_BURST) &&
	    rank < rank_in_burst(pathlist))
		return rank_in_burst(pathlist);
	return rank + (state == PIC_DEGRADED);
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

/* The next hop must be usable. */
static bool leaves_by_repair_links(const struct pass *pass, const struct pic_nexthop *nexthop)
{
	const struct pic_pathlist *parent = nexthop->parent_pathlist;
	enum rank best;

	if (nexthop->key.kind != PIC_RECURSIVE || !pass->chain->repair_link_count)
		return pic_chain_is_repair_link(pass->chain, nexthop->key.ifindex);
	best = best_rank(pass, parent, nexthop);
	for (unsigned int i = 0; i < parent->count; i++)
		if (path_rank(pass, parent, nexthop, i) == best &&
		    !leaves_by_repair_links(pass, parent->paths[i].nexthop))
			return false;
	return true;
}

/*
 * Whether packets might get through a pathlist of the underlay. The kernel routes the encapsulated
 * packets itself, so a path serves even if the chain cannot describe it.
 */
static bool may_deliver(const struct pass *pass, const struct pic_pathlist *pathlist)
{
	if (best_rank(pass, pathlist, NULL) != UNUSABLE || pic_pathlist_has(pathlist, PIC_OPAQUE))
		return true;
	for (unsigned int i = 0; i < pathlist->count; i++) {
		struct pic_nexthop *nexthop = pathlist->paths[i].nexthop;

		if (nexthop->parent && nexthop_state(pass, nexthop) == PIC_UNRESOLVED &&
		    may_deliver(pass, nexthop->parent_pathlist))
			return true;
	}
	return false;
}

static enum pic_state evaluate(const struct pass *pass, const struct pic_nexthop *nexthop)
{
	if (pass->view ? pass->view->is_down(nexthop, pass->view->arg)
		       : nexthop->faults & ~(1U << PIC_CAUSE_BURST))
		return PIC_DOWN;
	if (nexthop->key.kind == PIC_ATTACHED ||
	    (nexthop->key.kind == PIC_VTEP && pass->view && pass->view->ignores_underlay))
		return PIC_UP;
	if (!pic_nexthop_is_looked_up(&nexthop->key))
		return PIC_NO_ADJACENCY;
	if (!nexthop->parent)
		return PIC_UNRESOLVED;
	if (nexthop->in_loop)
		return PIC_LOOP;
	if (nexthop->height >= PIC_MAX_DEPTH)
		return PIC_TOO_DEEP;
	/* The underlay's own backups change nothing in the overlay, so a VTEP is never degraded. */
	if (nexthop->key.kind == PIC_VTEP)
		return may_deliver(pass, nexthop->parent_pathlist) ? PIC_UP : PIC_UNRESOLVED;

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
		nexthop->state = evaluate(pass, nexthop);
		nexthop->epoch = pass->epoch;
	}
	return nexthop->state;
}

bool pic_is_never_down(const struct pic_nexthop *nexthop, const void *arg)
{
	return false;
}

enum pic_state pic_nexthop_state(struct pic_chain *chain, struct pic_nexthop *nexthop,
				 const struct pic_view *view)
{
	struct pass pass = {.chain = chain, .epoch = ++chain->epoch, .view = view};

	return nexthop_state(&pass, nexthop);
}

static void add_paths(const struct pass *pass, const struct pic_pathlist *pathlist,
		      const struct pic_nexthop *dependant, const struct pic_flat_path *above);

/*
 * A parent's pathlist is shared, so a next hop cannot refer to it if the next hop must supply a
 * gateway or avoid some of its paths.
 */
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

	if (nexthop->key.kind == PIC_VTEP) {
		path->adjacency.ifindex = nexthop->key.ifindex;
		path->adjacency.onlink = path->adjacency.is_vtep = true;
		pass->flat->path[pass->flat->count++] = *path;
		return;
	}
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
	return (struct pass){chain, ++chain->epoch, view, depth ? depth : 1, flat};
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
