// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * zebra's headers, and what differs in them between versions.
 */
#ifndef PIC_COMPAT_ZEBRA_API_H
#define PIC_COMPAT_ZEBRA_API_H

#include "compat/frr.h"

#include "zebra/debug.h"
#include "zebra/rib.h"
#include "zebra/rt.h"
#include "zebra/rt_netlink.h"
#include "zebra/zebra_dplane.h"
#include "zebra/zebra_mpls.h"
#include "zebra/zebra_nhg.h"
#include "zebra/zebra_ns.h"
#include "zebra/zebra_rnh.h"
#include "zebra/zebra_router.h"
#include "zebra/zebra_vrf.h"

/* No header declares these. The first is zebra's -r option. */
extern int retain_mode;
extern struct zebra_privs_t zserv_privs;

#if PIC_FRR_VERSION >= 805
typedef struct dplane_ctx_list_head compat_ctx_list;
#define compat_ctx_list_init dplane_ctx_q_init
#else
typedef struct dplane_ctx_q compat_ctx_list;
#define compat_ctx_list_init TAILQ_INIT
#endif

/* Whether zebra has yet to remove the routes of its last run that no protocol sent again. */
static inline bool compat_sweep_is_due(void)
{
#if PIC_FRR_VERSION >= 1002
	return zrouter.t_rib_sweep || !zrouter.rib_sweep_time;
#else
	return zrouter.sweeper;
#endif
}

/*
 * Whether a route is one of zebra's last run. FRR 8.4 keeps its nexthop id, which tells. FRR 10.3
 * would write it back with its standbys active or, without compat mode, as a blackhole. With an
 * ASIC, the routes that the kernel echoes have the flag too.
 */
static inline bool compat_was_found_at_start(const struct zebra_dplane_ctx *ctx)
{
#if PIC_FRR_VERSION >= 900
	return CHECK_FLAG(dplane_ctx_get_flags(ctx), ZEBRA_FLAG_SELFROUTE) &&
	       !RSYSTEM_ROUTE(dplane_ctx_get_type(ctx)) && !zrouter.asic_offloaded;
#else
	return false;
#endif
}

/*
 * For a node whose selected route is about to go to the kernel in place of another. Until the
 * answer, FRR 8.4 resolves nothing through it, and uninstalls any route that it looks at meanwhile,
 * perhaps for good. Later versions trust the replacement. This has 8.4 do so; a refusal undoes it.
 */
static inline void compat_keep_resolving(struct route_node *node)
{
#ifndef ROUTE_ENTRY_ROUTE_REPLACING
	rib_dest_t *dest = rib_dest_from_rnode(node);
	struct route_entry *route;

	if (!dest || !dest->selected_fib || !rnh_list_count(&dest->nht))
		return;
	RNODE_FOREACH_RE (node, route)
		if (CHECK_FLAG(route->status, ROUTE_ENTRY_INSTALLED))
			SET_FLAG(dest->selected_fib->status, ROUTE_ENTRY_INSTALLED);
#endif
}

/* The one segment that a next hop encapsulates for. NULL if it has none, or several. */
static inline const struct in6_addr *compat_sole_segment(const struct nexthop_srv6 *srv6)
{
#if PIC_FRR_VERSION >= 901
	return srv6->seg6_segs && srv6->seg6_segs->num_segs == 1 ? srv6->seg6_segs->seg : NULL;
#else
	return IN6_IS_ADDR_UNSPECIFIED(&srv6->seg6_segs) ? NULL : &srv6->seg6_segs;
#endif
}

/* The message that zebra would send for a route. 0 if it does not fit. */
static inline ssize_t compat_encode_route(struct zebra_dplane_ctx *ctx, void *buffer, size_t size)
{
#if PIC_FRR_VERSION >= 900
	return netlink_route_multipath_msg_encode(RTM_NEWROUTE, ctx, buffer, size, false, false,
						  false);
#else
	return netlink_route_multipath_msg_encode(RTM_NEWROUTE, ctx, buffer, size, false, false);
#endif
}

#endif
