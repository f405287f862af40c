// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_plane.h"

#include "pic_chain.h"

#define FOR_EACH_PLANE(plane, chain) \
	for (struct pic_plane **at = (chain)->planes; at < (chain)->planes + PIC_PLANE_KINDS; \
	     at++) \
		if (((plane) = *at))

void pic_planes_repair(struct pic_chain *chain)
{
	struct pic_plane *plane;

	FOR_EACH_PLANE (plane, chain) {
		struct pic_repair repair = plane->repair(plane);

		if (repair.routes && chain->repaired)
			chain->repaired(chain->repaired_arg, plane, &repair);
	}
	while (pic_chain_take_changed(chain))
		;
}

bool pic_planes_need_maintenance(struct pic_chain *chain)
{
	struct pic_plane *plane;
	bool is_due = false;

	FOR_EACH_PLANE (plane, chain)
		is_due |= plane->maintenance_due(plane);
	return is_due;
}

bool pic_planes_maintain(struct pic_chain *chain)
{
	struct pic_plane *plane;
	bool has_more = false;

	FOR_EACH_PLANE (plane, chain)
		has_more |= plane->maintenance_due(plane) && plane->maintain(plane);
	return has_more;
}

void pic_planes_tell_leaf(struct pic_chain *chain, struct pic_table *table, struct pic_leaf *leaf)
{
	struct pic_plane *plane;

	FOR_EACH_PLANE (plane, chain)
		if (plane->leaf_changed)
			plane->leaf_changed(plane, table, leaf);
}

void pic_planes_tell_reached(struct pic_chain *chain, struct pic_pathlist *pathlist)
{
	struct pic_plane *plane;

	FOR_EACH_PLANE (plane, chain)
		plane->pathlist_reached(plane, pathlist);
}

void pic_planes_tell_freed(struct pic_chain *chain, struct pic_pathlist *pathlist)
{
	struct pic_plane *plane;

	FOR_EACH_PLANE (plane, chain)
		if (plane->pathlist_freed)
			plane->pathlist_freed(plane, pathlist);
}
