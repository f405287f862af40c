// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_flatten.h"

#include "pic_fault.h"

/*
 * Paths are used in this order: primaries, then each rank of backups. Each of those has two places,
 * of which the second is for degraded paths.
 */
#define PLACES 2
#define PRIMARY 0
#define UNUSABLE (PLACES * (1 + PIC_BACKUP_RANKS))

/* The paths of a pathlist that are in use. */
struct choice {
	unsigned int rank;
	uint32_t doubts;
	bool is_used[PIC_MAX_PATHS];
};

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

static uint32_t faults_of(const struct pass *pass, const struct pic_nexthop *nexthop)
{
	return pass->view ? pass->view->faults_of(nexthop, pass->view->arg) : nexthop->faults;
}

static bool leaves_by_repair_links(const struct pass *pass, const struct pic_nexthop *nexthop);

static bool have_lost_their_links(const struct pass *pass, const struct pic_pathlist *pathlist)
{
	for (unsigned int i = 0; i < pathlist->count && !pathlist->specs[i].backup; i++)
		if (!(faults_of(pass, pathlist->paths[i].nexthop) &
		      (PIC_CAUSE_BIT(LINK) | PIC_CAUSE_BIT(HOLD))))
			return false;
	return true;
}

/* Whether a usable path's traffic is known to come back. */
static bool returns(const struct pass *pass, const struct pic_pathlist *pathlist,
		    unsigned int index)
{
	uint8_t flags = pathlist->specs[index].flags;

	return ((flags & PIC_PATH_RETURNS) ||
		((flags & PIC_PATH_NEEDS_LINK_DOWN) && !have_lost_their_links(pass, pathlist))) &&
	       !leaves_by_repair_links(pass, pathlist->paths[index].nexthop);
}

/* Whether a usable path needs no other router to learn of the failure first. */
static bool delivers_by_itself(const struct pass *pass, const struct pic_pathlist *pathlist,
			       unsigned int index)
{
	uint8_t flags = pathlist->specs[index].flags;

	return !(flags & PIC_PATH_UNANNOUNCED) &&
	       (!(flags & PIC_PATH_MAY_LOOP) ||
		leaves_by_repair_links(pass, pathlist->paths[index].nexthop));
}

/* "dependant" is the next hop that resolves through the pathlist; NULL at the top. */
static unsigned int path_rank(const struct pass *pass, const struct pic_pathlist *pathlist,
			      const struct pic_nexthop *dependant, unsigned int index)
{
	enum pic_state state;

	if (!can_serve(dependant, index))
		return UNUSABLE;
	state = nexthop_state(pass, pathlist->paths[index].nexthop);
	if (state > PIC_DEGRADED || returns(pass, pathlist, index))
		return UNUSABLE;
	return PLACES * pathlist->specs[index].backup + (state == PIC_DEGRADED);
}

static void choose(const struct pass *pass, const struct pic_pathlist *pathlist,
		   const struct pic_nexthop *dependant, struct choice *choice)
{
	unsigned int best = UNUSABLE, best_sure = UNUSABLE;
	uint8_t ranks[PIC_MAX_PATHS];
	bool is_sure[PIC_MAX_PATHS];

	for (unsigned int i = 0; i < pathlist->count; i++) {
		ranks[i] = path_rank(pass, pathlist, dependant, i);
		if (ranks[i] < best)
			best = ranks[i];
	}
	for (unsigned int i = 0; i < pathlist->count; i++) {
		is_sure[i] = ranks[i] != UNUSABLE && !pathlist->paths[i].nexthop->doubts &&
			     (ranks[i] / PLACES == best / PLACES ||
			      delivers_by_itself(pass, pathlist, i));
		if (is_sure[i] && ranks[i] < best_sure)
			best_sure = ranks[i];
	}
	choice->rank = best_sure == UNUSABLE ? best : best_sure;
	choice->doubts = 0;
	for (unsigned int i = 0; i < pathlist->count; i++) {
		uint32_t doubts = pathlist->paths[i].nexthop->doubts;
		/* The kernel passes over a failed neighbour in a multipath, and moves no other
		 * flow. */
		bool is_skipped = best_sure == best && doubts == PIC_CAUSE_BIT(NEIGHBOUR) &&
				  !pathlist->specs[i].backup;

		choice->is_used[i] = ranks[i] == choice->rank && choice->rank != UNUSABLE &&
				     (is_sure[i] || is_skipped || best_sure == UNUSABLE);
		if (choice->is_used[i] && best_sure == UNUSABLE)
			choice->doubts |= doubts;
	}
}

/* The next hop must be usable. */
static bool leaves_by_repair_links(const struct pass *pass, const struct pic_nexthop *nexthop)
{
	const struct pic_pathlist *parent = nexthop->parent_pathlist;
	struct choice choice;

	if (nexthop->key.kind != PIC_RECURSIVE || !pass->chain->repair_link_count)
		return pic_chain_is_repair_link(pass->chain, nexthop->key.ifindex);
	choose(pass, parent, nexthop, &choice);
	for (unsigned int i = 0; i < parent->count; i++)
		if (choice.is_used[i] && !leaves_by_repair_links(pass, parent->paths[i].nexthop))
			return false;
	return true;
}

/*
 * Whether packets might get through a pathlist of the underlay. The kernel routes the encapsulated
 * packets itself, so a path serves even if the chain cannot describe it.
 */
static bool may_deliver(const struct pass *pass, const struct pic_pathlist *pathlist)
{
	struct choice choice;

	choose(pass, pathlist, NULL, &choice);
	if (choice.rank != UNUSABLE || pic_pathlist_has(pathlist, PIC_OPAQUE))
		return true;
	for (unsigned int i = 0; i < pathlist->count; i++) {
		struct pic_nexthop *nexthop = pathlist->paths[i].nexthop;

		if (nexthop->parent && nexthop_state(pass, nexthop) == PIC_UNRESOLVED &&
		    may_deliver(pass, nexthop->parent_pathlist))
			return true;
	}
	return false;
}

/* This also sets the next hop's doubts. */
static enum pic_state evaluate(const struct pass *pass, struct pic_nexthop *nexthop)
{
	uint32_t faults = faults_of(pass, nexthop);
	struct choice choice;

	nexthop->doubts = faults & PIC_DOUBTS;
	if (faults & ~PIC_DOUBTS)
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

	choose(pass, nexthop->parent_pathlist, nexthop, &choice);
	nexthop->doubts |= choice.doubts;
	if (choice.rank == UNUSABLE)
		return PIC_UNRESOLVED;
	return choice.rank == PRIMARY ? PIC_UP : PIC_DEGRADED;
}

static enum pic_state nexthop_state(const struct pass *pass, struct pic_nexthop *nexthop)
{
	if (nexthop->epoch != pass->epoch) {
		nexthop->state = evaluate(pass, nexthop);
		nexthop->epoch = pass->epoch;
	}
	return nexthop->state;
}

uint32_t pic_no_faults(const struct pic_nexthop *nexthop, const void *arg)
{
	return 0;
}

enum pic_state pic_nexthop_state(struct pic_chain *chain, struct pic_nexthop *nexthop,
				 const struct pic_view *view)
{
	struct pass pass = {.chain = chain, .epoch = ++chain->epoch, .view = view};
	enum pic_state state = nexthop_state(&pass, nexthop);

	return nexthop->doubts & ~PIC_CAUSE_BIT(BURST) ? PIC_DOWN : state;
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
	unsigned int total = 0;
	struct choice choice;

	choose(pass, pathlist, dependant, &choice);
	if (!dependant)
		pass->flat->doubts = choice.doubts;
	for (unsigned int i = 0; i < pathlist->count; i++)
		if (choice.is_used[i])
			total += pathlist->specs[i].weight;

	for (unsigned int i = 0; i < pathlist->count && !pass->flat->truncated; i++) {
		struct pic_flat_path path = *above;

		if (!choice.is_used[i])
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
	flat->count = flat->doubts = 0;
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
