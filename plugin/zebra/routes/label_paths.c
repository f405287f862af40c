// SPDX-License-Identifier: GPL-2.0-or-later
#include "compat/zebra_api.h"

#include "label_paths.h"

#include "kernel/hop.h"
#include "pic_flatten.h"

/* Turns a path of an IP leaf into one of a label leaf. Returns false if it cannot be one. */
static bool make_label_path(struct path *path, bool may_recurse)
{
	struct pic_nexthop_key *nexthop = &path->spec.nexthop;

	if (nexthop->source != RTPROT_BGP || (path->spec.flags & PIC_PATH_NEXT_BEST) ||
	    path->outlabel.action != PIC_PUSH || pic_labels_have_sid(&path->outlabel.labels))
		return false;
	path->outlabel.action = path->outlabel.labels.count ? PIC_SWAP : PIC_POP;
	/* The kernel's MPLS routes have no weights. */
	path->spec.weight = 1;
	if (nexthop->kind == PIC_ATTACHED)
		return true;
	/* The packet may have further labels, which only the next hop may see. */
	nexthop->needs_tunnel = true;
	return may_recurse && nexthop->kind == PIC_RECURSIVE;
}

/* Fills in the hops of a leaf's primaries, whatever their faults. Returns their number. */
static unsigned int primary_hops(struct pic_chain *chain, const struct pic_leaf *leaf,
				 struct hop *hops)
{
	const struct pic_view all_up = {.faults_of = pic_no_faults};
	struct pic_flat flat;

	pic_flatten(chain, leaf->pathlist, 1, &all_up, &flat);
	if (!flat.count || leaf->pathlist->specs[flat.path[0].path_index].backup)
		return 0;
	for (unsigned int i = 0; i < flat.count; i++)
		if (!hop_of_path(&flat.path[i], leaf->outlabels, &hops[i]))
			return 0;
	return flat.count;
}

static bool contains(const struct hop *hops, unsigned int count, const struct hop *wanted)
{
	for (unsigned int i = 0; i < count; i++)
		if (hops[i].adjacency.ifindex == wanted->adjacency.ifindex &&
		    pic_addr_equal(&hops[i].adjacency.gateway, &wanted->adjacency.gateway) &&
		    pic_labels_equal(&hops[i].labels, &wanted->labels))
			return true;
	return false;
}

static bool forward_alike(struct pic_chain *chain, const struct pic_leaf *a,
			  const struct pic_leaf *b)
{
	struct hop left[PIC_MAX_PATHS], right[PIC_MAX_PATHS];
	unsigned int left_count = primary_hops(chain, a, left);
	unsigned int right_count = primary_hops(chain, b, right);

	for (unsigned int i = 0; i < left_count; i++)
		if (!contains(right, right_count, &left[i]))
			return false;
	for (unsigned int i = 0; i < right_count; i++)
		if (!contains(left, left_count, &right[i]))
			return false;
	return left_count;
}

bool label_paths_derive(struct pic_chain *chain, const struct pic_leaf *route,
			const struct pic_leaf *label, bool may_recurse, struct paths *paths)
{
	struct pic_outlabel outlabels[PIC_MAX_PATHS];
	struct pic_leaf trial = {0};
	bool agrees;

	paths->count = 0;
	for (unsigned int i = 0; i < route->pathlist->count; i++) {
		struct path path = {route->pathlist->specs[i],
				    *pic_outlabel_at(route->outlabels, i)};

		if (make_label_path(&path, may_recurse))
			paths_add(paths, &path);
	}
	if (!paths->count || paths->path[0].spec.backup)
		return false;
	trial.pathlist = paths_get(chain, paths, SIZE_MAX, outlabels);
	trial.outlabels = pic_outlabel_list_get(chain, outlabels, paths->count);
	agrees = forward_alike(chain, &trial, label);
	pic_outlabel_list_release(chain, trial.outlabels);
	pic_pathlist_release(chain, trial.pathlist);
	return agrees;
}
