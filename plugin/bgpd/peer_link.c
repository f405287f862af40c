// SPDX-License-Identifier: GPL-2.0-or-later
#include "peer_link.h"

/*
 * This takes the place of a freed interface, until the peer connects again. It looks like a deleted
 * interface that libfrr has kept for its configuration. NULL will not do, since bgpd follows the
 * pointer unchecked for some paths.
 */
static struct interface deleted_link = {.ifindex = IFINDEX_INTERNAL};

static int before_interface_freed(struct interface *link)
{
	struct listnode *instances, *peers;
	struct peer *peer;
	struct bgp *bgp;

	for (ALL_LIST_ELEMENTS_RO(bm->bgp, instances, bgp))
		for (ALL_LIST_ELEMENTS_RO(bgp->peer, peers, peer))
			if (peer->nexthop.ifp == link)
				peer->nexthop.ifp = &deleted_link;
	return 0;
}

void peer_links_init(void)
{
	hook_register(if_del, before_interface_freed);
}

/* A deleted peer lives as long as its paths, but it is in no list that would lead us to it. */
const struct interface *peer_link(const struct peer *peer)
{
	return compat_connection(peer)->status == Deleted ? NULL : peer->nexthop.ifp;
}
