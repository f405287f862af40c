// SPDX-License-Identifier: GPL-2.0-or-later
#include "label_leaf.h"

#include "convert.h"
#include "deferred_delete.h"
#include "label_paths.h"
#include "linux/lsp.h"
#include "pic_flatten.h"
#include "pic_memory.h"
#include "route.h"
#include "zebra/state/settings.h"

/* The data of a label leaf is a pointer to this structure. */
struct label_leaf {
	struct netns *netns;
	struct pic_leaf *leaf;
	struct fib_lsp *lsp;
	struct task deferred_delete;

	/* A BGP-LU label's prefix is its key in "bound_labels". Other labels have none. */
	struct pic_hash_node node;
	struct pic_prefix prefix;
	bool may_recurse;
};

static _Atomic bool has_unbound;

static struct label_leaf **data_of(struct pic_leaf *leaf)
{
	return pic_leaf_data(leaf);
}

static struct label_leaf *find_bound(const struct netns *netns, const struct pic_prefix *prefix)
{
	struct pic_hash_node *node =
		netns->bound_labels.count
			? pic_hash_find(&netns->bound_labels, prefix, sizeof(*prefix))
			: NULL;

	return node ? PIC_CONTAINER(node, struct label_leaf, node) : NULL;
}

static void unbind(struct label_leaf *label)
{
	if (label->prefix.addr.family)
		pic_hash_remove(&label->netns->bound_labels, &label->node);
	label->prefix = (struct pic_prefix){0};
}

static void forget(struct label_leaf *label, bool delete)
{
	struct netns *netns = label->netns;

	unbind(label);
	task_cancel(&label->deferred_delete);
	fib_lsp_free(netns->fib, label->lsp, delete);
	pic_leaf_delete(netns->chain, netns->main_table, label->leaf);
	pic_free(label);
}

static void expire(void *label)
{
	forget(label, true);
}

static struct label_leaf *get_label_leaf(struct netns *netns, const struct pic_prefix *key)
{
	struct pic_leaf *leaf = pic_leaf_get(netns->chain, netns->main_table, key);
	struct label_leaf *label = *data_of(leaf);

	if (!label) {
		label = *data_of(leaf) = pic_alloc(sizeof(*label));
		*label = (struct label_leaf){.netns = netns,
					     .leaf = leaf,
					     .lsp = fib_lsp_new(netns->fib, leaf),
					     .deferred_delete = {.function = expire, .arg = label}};
	}
	return label;
}

static bool set_paths(struct netns *netns, const struct pic_prefix *key, struct paths *paths)
{
	struct pic_outlabel outlabels[PIC_MAX_PATHS];
	struct pic_pathlist *pathlist =
		paths_get(netns->chain, paths, ROUTE_MAX_PATHLISTS, outlabels);

	if (pathlist)
		pic_leaf_set(netns->chain, netns->main_table, get_label_leaf(netns, key)->leaf,
			     pathlist, outlabels);
	pic_pathlist_release(netns->chain, pathlist);
	return pathlist;
}

static bool is_bgp(const struct label_leaf *label)
{
	return label->leaf->pathlist->specs[0].nexthop.source == RTPROT_BGP;
}

static const struct pic_leaf *find_route(const struct label_leaf *label)
{
	const struct pic_leaf *route = pic_leaf_find(label->netns->main_table, &label->prefix);

	return route && route->pathlist ? route : NULL;
}

/* Fills in the paths that a bound label should have. Returns false if it has them. */
static bool needs_paths(const struct label_leaf *label, struct paths *paths)
{
	const struct pic_leaf *route = find_route(label);

	if (!route || !label_paths_derive(label->netns->chain, route, label->leaf,
					  label->may_recurse, paths)) {
		/* zebra sends the LSP after the route. Until then, keep a backup that is in use. */
		if (pic_pathlist_is_on_backup(label->leaf->pathlist))
			return false;
		paths->count = 0;
		paths_add_from(paths, label->leaf, false);
	}
	return !paths_are_those_of(paths, label->leaf);
}

/* Returns whether the label's paths have changed. */
static bool take_paths_of_route(struct label_leaf *label)
{
	struct paths paths;

	return label->prefix.addr.family && needs_paths(label, &paths) &&
	       set_paths(label->netns, &label->leaf->node.prefix, &paths);
}

static void follow(struct label_leaf *label)
{
	if (task_is_pending(&label->deferred_delete) && !find_route(label))
		forget(label, true);
	else if (take_paths_of_route(label))
		fib_lsp_refresh(label->netns->fib, label->lsp);
}

void label_leaf_follow(struct netns *netns, const struct pic_prefix *prefix)
{
	struct label_leaf *label = find_bound(netns, prefix);

	if (label)
		follow(label);
}

bool label_leaf_is_current(struct netns *netns, const struct pic_prefix *prefix)
{
	const struct label_leaf *label = find_bound(netns, prefix);
	struct paths paths;

	return !label || !routes_have_room(netns) || !needs_paths(label, &paths);
}

/* Whether a label is bound to a route that forwards as the label does. */
static bool matches_its_route(const struct label_leaf *label)
{
	const struct pic_leaf *route = label->prefix.addr.family ? find_route(label) : NULL;
	struct paths paths;

	return route && label_paths_derive(label->netns->chain, route, label->leaf,
					   label->may_recurse, &paths);
}

void label_leaf_bind(struct netns *netns, uint32_t in_label, const struct pic_prefix *prefix,
		     bool may_recurse)
{
	struct pic_prefix key = pic_prefix_label(in_label);
	struct pic_leaf *leaf = pic_leaf_find(netns->main_table, &key);
	struct label_leaf *label = leaf ? *data_of(leaf) : NULL,
			  *earlier = find_bound(netns, prefix);

	if (!label || !is_bgp(label) || (label == earlier && label->may_recurse == may_recurse))
		return;
	/* A FEC may still name a label that bgpd has since given to another prefix. */
	if (label != earlier && matches_its_route(label))
		return;
	if (earlier)
		unbind(earlier);
	unbind(label);
	label->prefix = *prefix;
	label->may_recurse = may_recurse;
	pic_hash_insert(&netns->bound_labels, &label->node, &label->prefix, sizeof(label->prefix));
	follow(label);
}

bool label_leaves_take_unbound(void)
{
	return atomic_exchange(&has_unbound, false);
}

bool label_leaf_update(struct netns *netns, const struct zebra_dplane_ctx *ctx)
{
	struct pic_prefix key = pic_prefix_label(dplane_ctx_get_in_label(ctx));
	bool is_delete = dplane_ctx_get_op(ctx) == DPLANE_OP_LSP_DELETE;
	struct label_leaf *label;
	struct pic_leaf *leaf;
	struct paths paths;

	if (!is_delete && convert_lsp(netns, ctx, &paths) && set_paths(netns, &key, &paths)) {
		label = get_label_leaf(netns, &key);
		task_cancel(&label->deferred_delete);
		/* A label that is bound already may have passed to another prefix. */
		if (is_bgp(label))
			has_unbound = true;
		else
			unbind(label);
		take_paths_of_route(label);
		pic_leaf_forward(netns->chain, netns->main_table, label->leaf, true);
		return fib_lsp_update(netns->fib, label->lsp);
	}
	leaf = pic_leaf_find(netns->main_table, &key);
	if (!leaf)
		return false;
	label = *data_of(leaf);
	/* As with a route, zebra deletes an LSP as soon as its primaries are gone. */
	if (is_delete && pic_pathlist_is_on_backup(leaf->pathlist) && settings_allow_routes() &&
	    (!label->prefix.addr.family || find_route(label))) {
		task_after(&label->deferred_delete, DEFERRED_DELETE_MSEC);
		return true;
	}
	forget(label, false);
	return false;
}

void label_leaves_free(struct netns *netns, bool retain)
{
	const struct pic_prefix all = {.addr.family = PIC_MPLS};
	struct pic_leaf *leaf;

	while ((leaf = pic_leaf_next(netns->main_table, &all, NULL)))
		forget(*data_of(leaf),
		       !retain && task_is_pending(&(*data_of(leaf))->deferred_delete));
	pic_hash_clear(&netns->bound_labels, NULL);
}
