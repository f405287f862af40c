// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tracks prefixes that are dead although a shorter route covers them: lost host routes, and
 * prefixes that OSPF's border routers announce as unreachable. Each is a fault in the chain, and an
 * invalid next hop in bgpd, until a route for exactly that prefix arrives, no path leads there any
 * more, or bgpd's module finds it alive. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_TRIGGERS_UNREACHABLE_H
#define PIC_ZEBRA_TRIGGERS_UNREACHABLE_H

#include "channel/channel.h"
#include "zebra/routes/route.h"
#include "zebra/state/vrfs.h"

/* The main thread calls this once, before the dataplane thread starts. */
void unreachable_init(void);

/* Handles a record about a prefix, from ospfd's module or bgpd's. */
void unreachable_take(const struct vrf_copy *vrf, const struct channel_record *record);
/* Treats all announcements as withdrawn, because ospfd has gone and cannot keep them up to date. */
void unreachable_lose_announcer(void);
void unreachable_tell_bgpd_all(void);

/* Forgets a namespace's unreachable prefixes. With "hosts_only", the announced ones are kept. */
void unreachable_clear(struct netns *netns, bool hosts_only);

#endif
