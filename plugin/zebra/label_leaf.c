// SPDX-License-Identifier: GPL-2.0-or-later
#include "label_leaf.h"

#include "convert.h"
#include "linger.h"
#include "linux/lsp.h"
#include "pic_flatten.h"
#include "pic_memory.h"
#include "route.h"
#include "settings.h"

/* A label leaf's data points at one. */
struct label_leaf {
	struct domain *domain;
	struct pic_leaf *leaf;
	struct fib_lsp *lsp;
	struct task linger;
};

static struct label_leaf **data_of(struct pic_leaf *leaf)
{
	return pic_leaf_data(leaf);
}

static void forget(struct label_leaf *label, bool delete)
{
	struct domain *domain = label->domain;

	task_cancel(&label->linger);
	fib_lsp_free(domain->fib, label->lsp, delete);
	pic_leaf_delete(domain->chain, domain->main_table, label->leaf);
	pic_free(label);
}

static void expire(void *label)
{
	forget(label, true);
}

static struct label_leaf *get_label_leaf(struct domain *domain, const struct pic_prefix *key)
{
	struct pic_leaf *leaf = pic_leaf_get(domain->chain, domain->main_table, key);
	struct label_leaf *label = *data_of(leaf);

	if (!label) {
		label = *data_of(leaf) = pic_alloc(sizeof(*label));
		*label = (struct label_leaf){domain,
					     leaf,
					     fib_lsp_new(domain->fib, leaf),
					     {.function = expire, .arg = label}};
	}
	return label;
}

static bool set_paths(struct domain *domain, const struct pic_prefix *key, struct paths *paths)
{
	struct pic_outlabel outlabels[PIC_MAX_PATHS];
	struct pic_pathlist *pathlist =
		paths_get(domain->chain, paths, ROUTE_MAX_PATHLISTS, outlabels);

	if (pathlist)
		pic_leaf_set(domain->chain, domain->main_table, get_label_leaf(domain, key)->leaf,
			     pathlist, outlabels);
	pic_pathlist_release(domain->chain, pathlist);
	return pathlist;
}

bool label_leaf_update(struct domain *domain, const struct zebra_dplane_ctx *ctx)
{
	struct pic_prefix key = pic_prefix_label(dplane_ctx_get_in_label(ctx));
	bool is_delete = dplane_ctx_get_op(ctx) == DPLANE_OP_LSP_DELETE;
	struct label_leaf *label;
	struct pic_leaf *leaf;
	struct paths paths;

	if (!is_delete && convert_lsp(domain, ctx, &paths) && set_paths(domain, &key, &paths)) {
		label = get_label_leaf(domain, &key);
		task_cancel(&label->linger);
		pic_leaf_forward(domain->chain, domain->main_table, label->leaf, true);
		return fib_lsp_update(domain->fib, label->lsp);
	}
	leaf = pic_leaf_find(domain->main_table, &key);
	if (!leaf)
		return false;
	/* As with a route, zebra deletes an LSP as soon as its primaries are gone. */
	if (is_delete && pic_pathlist_is_on_backup(leaf->pathlist) && settings_allow_routes()) {
		task_after(&(*data_of(leaf))->linger, LINGER_MSEC);
		return true;
	}
	forget(*data_of(leaf), false);
	return false;
}

void label_leaves_free(struct domain *domain, bool retain)
{
	const struct pic_prefix all = {.addr.family = PIC_MPLS};
	struct pic_leaf *leaf;

	while ((leaf = pic_leaf_next(domain->main_table, &all, NULL)))
		forget(*data_of(leaf), !retain && (*data_of(leaf))->linger.pending);
}
