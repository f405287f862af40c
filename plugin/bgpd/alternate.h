// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Chooses the path that a peer is sent in place of the best: sections 4 to 6 of the
 * best-external draft, and the diverse path. It changes nothing. Main thread only.
 */
#ifndef PIC_BGPD_ALTERNATE_H
#define PIC_BGPD_ALTERNATE_H

#include "compat/bgpd_api.h"

/* The properties of a peer, or of a whole update subgroup, that decide which path it is sent. */
struct audience {
	/* The peer's AS if that is another member of the confederation, else 0. */
	as_t member_as;
	bool is_client;
	bool is_diverse;
};

/* The audience of an internal peer. */
struct audience audience_of(const struct peer *peer, afi_t afi, safi_t safi);

/*
 * Returns false if the audience is sent the best path, or nothing, whatever other paths exist.
 * Otherwise it sets *alternate to the path to send, or to NULL if there is none.
 */
bool alternate_choose(struct bgp_dest *dest, const struct audience *audience,
		      struct bgp_path_info **alternate);
/* The external path that is advertised while the best is internal, or NULL. */
struct bgp_path_info *alternate_best_external(struct bgp_dest *dest);

#endif
