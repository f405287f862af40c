// SPDX-License-Identifier: GPL-2.0-or-later
#include "paths.h"

#include <linux/mpls.h>
#include <stdlib.h>
#include <string.h>

#include "pic_outlabels.h"
#include "pic_pathlist.h"

/* A backup that has a primary's next hop fails with that primary, whatever their labels. */
static bool makes_needless(const struct path *known, const struct path *path)
{
	return !memcmp(&known->spec.nexthop, &path->spec.nexthop, sizeof(path->spec.nexthop)) &&
	       (known->spec.backup != path->spec.backup ||
		pic_labels_equal(&known->outlabel.labels, &path->outlabel.labels));
}

void paths_add(struct paths *paths, const struct path *path)
{
	for (unsigned int i = 0; i < paths->count; i++)
		if (makes_needless(&paths->path[i], path))
			return;
	if (paths->count < PIC_MAX_PATHS)
		paths->path[paths->count++] = *path;
}

void paths_add_from(struct paths *paths, const struct pic_leaf *leaf, bool backup)
{
	for (unsigned int i = 0; i < leaf->pathlist->count; i++)
		if ((leaf->pathlist->specs[i].backup > 0) == backup)
			paths_add(paths, &(struct path){leaf->pathlist->specs[i],
							*pic_outlabel_at(leaf->outlabels, i)});
}

void paths_make_opaque(struct paths *paths, uint8_t source)
{
	paths->path[0] = (struct path){
		.spec = {.nexthop = {.kind = PIC_OPAQUE, .source = source}, .weight = 1}};
	paths->count = 1;
}

/* Paths are always sorted in this order, so that equal pathlists can be shared. */
static int compare_paths(const void *a, const void *b)
{
	const struct pic_path_spec *left = &((const struct path *)a)->spec,
				   *right = &((const struct path *)b)->spec;
	int order;

	if (left->backup != right->backup)
		return left->backup - right->backup;
	order = memcmp(&left->nexthop.addr, &right->nexthop.addr, sizeof(left->nexthop.addr));
	return order ? order : memcmp(a, b, sizeof(struct path));
}

bool paths_are_those_of(struct paths *paths, const struct pic_leaf *leaf)
{
	if (paths->count != leaf->pathlist->count)
		return false;
	qsort(paths->path, paths->count, sizeof(paths->path[0]), compare_paths);
	for (unsigned int i = 0; i < paths->count; i++) {
		const struct path *path = &paths->path[i];

		if (memcmp(&path->spec, &leaf->pathlist->specs[i], sizeof(path->spec)) != 0 ||
		    !pic_labels_equal(&path->outlabel.labels,
				      &pic_outlabel_at(leaf->outlabels, i)->labels))
			return false;
	}
	return true;
}

struct pic_pathlist *paths_get(struct pic_chain *chain, struct paths *paths, size_t limit,
			       struct pic_outlabel *outlabels)
{
	struct pic_path_spec specs[PIC_MAX_PATHS];

	qsort(paths->path, paths->count, sizeof(paths->path[0]), compare_paths);
	for (unsigned int i = 0; i < paths->count; i++) {
		specs[i] = paths->path[i].spec;
		outlabels[i] = paths->path[i].outlabel;
	}
	if (chain->pathlist_index.count >= limit && !pic_pathlist_find(chain, specs, paths->count))
		return NULL;
	return pic_pathlist_get(chain, specs, paths->count);
}

void path_push_label(struct path *path, uint32_t label)
{
	struct pic_labels *labels = &path->outlabel.labels;

	path->outlabel.action = PIC_PUSH;
	if (label == MPLS_LABEL_IMPLNULL || labels->count == PIC_MAX_LABELS)
		return;
	labels->label[labels->count++] = label;
	if (path->spec.nexthop.kind == PIC_RECURSIVE)
		path->spec.nexthop.needs_tunnel = true;
}

void path_set_sid(struct path *path, const void *sid)
{
	path->outlabel = (struct pic_outlabel){.action = PIC_PUSH};
	memcpy(path->outlabel.labels.sid, sid, sizeof(path->outlabel.labels.sid));
}

/* A VTEP looks the packet up in its VRF, and may send it back, whichever AS it is in. */
void path_set_vtep(struct path *path, const struct pic_table *underlay)
{
	path->spec.nexthop.kind = PIC_VTEP;
	path->spec.nexthop.table = underlay->id;
	path->spec.nexthop.is_mapped = false;
	path->spec.flags |= PIC_PATH_MAY_LOOP;
}

bool path_is_circular(const struct path *path, uint32_t table, const struct pic_prefix *prefix)
{
	struct pic_prefix vtep = pic_prefix_host(&path->spec.nexthop.addr);

	return path->spec.nexthop.kind == PIC_VTEP && path->spec.nexthop.table == table &&
	       pic_prefix_covers(prefix, &vtep);
}

bool path_adapt(struct path *path, uint8_t family)
{
	const struct pic_labels *labels = &path->outlabel.labels;

	if (family != PIC_IPV6 || path->spec.nexthop.addr.family != PIC_IPV4)
		return true;
	if (path->spec.nexthop.kind == PIC_VTEP) {
		path->spec.nexthop.is_mapped = true;
		return true;
	}
	if (path->outlabel.action == PIC_PUSH && !labels->count && !pic_labels_have_sid(labels))
		path_push_label(path, MPLS_LABEL_IPV6NULL);
	return labels->count;
}

void path_mark_internal(struct path *path)
{
	const struct pic_labels *labels = &path->outlabel.labels;

	path->spec.flags |= PIC_PATH_INTERNAL;
	if (!labels->count && !pic_labels_have_sid(labels))
		path->spec.flags |= PIC_PATH_MAY_LOOP;
}
