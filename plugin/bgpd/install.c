// SPDX-License-Identifier: GPL-2.0-or-later
#include "install.h"

#include "path.h"

bool install_apply_map(const char *name, struct bgp_dest *dest, const struct bgp_path_info *path,
		       struct channel_path *result)
{
	struct route_map *map = route_map_lookup_by_name(name);
	struct bgp_path_info_extra extra = {0};
	struct bgp_path_info copy;
	bool is_permitted;
	struct attr attr;

	if (!map)
		return false;
	copy = *path;
	compat_copy_attr(&attr, path->attr);
	if (path->extra)
		extra = *path->extra;
	copy.attr = &attr;
	copy.extra = &extra;
	is_permitted = route_map_apply(map, bgp_dest_get_prefix(dest), &copy) != RMAP_DENYMATCH;
	if (result) {
		/* bgpd takes the next hop and the tag from the copy, but not the label. */
		copy.extra = path->extra;
		*result = path_describe(&copy);
		result->tag = attr.tag;
	}
	bgp_attr_flush(&attr);
	return is_permitted;
}

/* The highest link bandwidth of the paths, or 0 if bgpd would not weigh them. */
static uint64_t weighing_scale(const struct bgp *bgp, struct bgp_path_info *const *paths,
			       unsigned int count)
{
	uint64_t highest = 0;

	if (count == 1 || bgp->lb_handling == BGP_LINK_BW_IGNORE_BW)
		return 0;
	for (unsigned int i = 0; i < count; i++) {
		uint64_t bandwidth = compat_link_bandwidth(paths[i]);

		if (!bandwidth && bgp->lb_handling == BGP_LINK_BW_ECMP)
			return 0;
		highest = MAX(highest, bandwidth);
	}
	return highest;
}

static uint8_t weight_of(uint64_t bandwidth, uint64_t highest)
{
	uint8_t weight = (uint8_t)((double)bandwidth / (double)highest * UINT8_MAX);

	return weight ? weight : 1;
}

static uint8_t distance_of(struct bgp_dest *dest, struct bgp_path_info *path)
{
	const struct bgp_table *table = bgp_dest_table(dest);
	uint8_t distance = bgp_distance_apply(bgp_dest_get_prefix(dest), path, table->afi,
					      SAFI_UNICAST, table->bgp);

	if (distance)
		return distance;
	/* bgpd may send no distance for an imported path, and zebra then uses its defaults. */
	return path_origin(path)->peer->sort == BGP_PEER_EBGP ? ZEBRA_EBGP_DISTANCE_DEFAULT
							      : ZEBRA_IBGP_DISTANCE_DEFAULT;
}

unsigned int install_describe(struct bgp_dest *dest, struct bgp_path_info **paths,
			      unsigned int count, struct channel_path *described)
{
	const struct bgp_table *table = bgp_dest_table(dest);
	const struct bgp *bgp = table->bgp;
	const char *table_map = bgp->table_map[table->afi][SAFI_UNICAST].name;
	uint64_t scale = weighing_scale(bgp, paths, count);
	uint8_t distance = distance_of(dest, paths[0]);
	route_tag_t tag = paths[0]->attr->tag;
	unsigned int kept = 0;

	for (unsigned int i = 0; i < count; i++) {
		uint64_t bandwidth = scale ? compat_link_bandwidth(paths[i]) : 0;
		struct channel_path *path = &described[kept];

		if (scale && !bandwidth && bgp->lb_handling == BGP_LINK_BW_SKIP_MISSING)
			continue;
		if (!table_map)
			*path = path_describe(paths[i]);
		else if (!install_apply_map(table_map, dest, paths[i], path))
			continue;
		else if (i == 0)
			tag = path->tag;
		path->tag = tag;
		path->distance = distance;
		path->weight = bandwidth ? weight_of(bandwidth, scale) : 1;
		paths[kept++] = paths[i];
	}
	return kept;
}
