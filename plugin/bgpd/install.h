// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reproduces what bgpd does to selected paths on their way to zebra: it applies the table map,
 * weighs them by link bandwidth, and gives the route a tag and a distance. No state; main thread
 * only.
 */
#ifndef PIC_BGPD_INSTALL_H
#define PIC_BGPD_INSTALL_H

#include "compat/bgpd_api.h"

#include "channel/channel.h"

/*
 * Describes the route that bgpd would send zebra for these paths, of which the first is the
 * best. Paths that it would leave out are removed from the array. Returns how many remain.
 */
unsigned int install_describe(struct bgp_dest *dest, struct bgp_path_info **paths,
			      unsigned int count, struct channel_path *described);

/*
 * Applies a route map to a copy of a path, and returns whether it is permitted. A map that
 * does not exist permits nothing. Unless it is NULL, "result" is the path as the map left it.
 */
bool install_apply_map(const char *name, struct bgp_dest *dest, const struct bgp_path_info *path,
		       struct channel_path *result);

#endif
