// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Prefixes that are dead although a shorter route covers them: a host route that
 * was lost, or what OSPF's border routers announce. Each is a fault in the chain
 * until a route for just that prefix comes, or no path leads there any more.
 * Owner thread only.
 */
#ifndef PIC_ZEBRA_UNREACHABLE_H
#define PIC_ZEBRA_UNREACHABLE_H

#include "common/channel.h"
#include "route.h"
#include "vrfs.h"

/* Before a leaf gets its first pathlist, and before it loses its last. */
void unreachable_route_comes(struct place place);
void unreachable_route_goes(struct place place);

/* Takes a record about a prefix, from ospfd's module or bgpd's. */
void unreachable_take(const struct mirrored_vrf *vrf, const struct channel_record *record);
/* Nobody keeps the announcements current any more. */
void unreachable_lose_announcer(void);
void unreachable_tell_bgpd_all(void);

/* Those of a domain; with "hosts_only", not those that were announced. */
void unreachable_clear(struct domain *domain, bool hosts_only);

#endif
