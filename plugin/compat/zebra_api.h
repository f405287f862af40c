// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Includes zebra's headers, and hides what differs in them between versions.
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

static inline bool compat_has_asic(void)
{
#if PIC_FRR_VERSION >= 1005
	return zrouter.zav.asic_offloaded;
#else
	return zrouter.asic_offloaded;
#endif
}

/*
 * Whether it is safe to hand the notice of a connected or kernel route back to zebra. Since FRR
 * 10.6 the same operations also carry routes from the BSD kernels, so zebra would add or delete the
 * route again, and send another notice, without end.
 */
static inline bool compat_ignores_returned_notices(void)
{
	return PIC_FRR_VERSION < 1006;
}

/* Whether zebra selects the older of two routes with the same distance and metric. */
#define COMPAT_OLDER_ROUTE_WINS (PIC_FRR_VERSION < 1008)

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
 * Whether a route is left over from zebra's last run. FRR 8.4 keeps such a route's nexthop id,
 * which identifies it without this test. FRR 10.3 would write the route back with its standbys
 * active or, without compat mode, as a blackhole. With an ASIC, the routes that the kernel echoes
 * have ZEBRA_FLAG_SELFROUTE too.
 */
static inline bool compat_was_found_at_start(const struct zebra_dplane_ctx *ctx)
{
#if PIC_FRR_VERSION >= 900
	return CHECK_FLAG(dplane_ctx_get_flags(ctx), ZEBRA_FLAG_SELFROUTE) &&
	       !RSYSTEM_ROUTE(dplane_ctx_get_type(ctx)) && !compat_has_asic();
#else
	return false;
#endif
}

/*
 * Whether a BGP route is from an internal peer. Before FRR 9 a context lacks the route's flags, so
 * every route counts as internal unless it has eBGP's usual distance.
 */
static inline bool compat_is_ibgp(const struct zebra_dplane_ctx *ctx)
{
#if PIC_FRR_VERSION >= 900
	return CHECK_FLAG(dplane_ctx_get_flags(ctx), ZEBRA_FLAG_IBGP);
#else
	return dplane_ctx_get_distance(ctx) != ZEBRA_EBGP_DISTANCE_DEFAULT;
#endif
}

/*
 * Call for a node whose selected route is about to replace another in the kernel. Until the kernel
 * answers, FRR 8.4 resolves nothing through that route, and uninstalls any dependent route that it
 * looks at meanwhile, perhaps for good. Later versions trust the replacement, and this makes 8.4 do
 * the same. A refusal by the kernel undoes it.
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

/*
 * Call for a node whose selected route is about to be installed. If that route has the same next
 * hops as the retained one that it replaces, FRR 10 may give it the retained group, whose id is
 * above zebra's range. zebra would then never resolve the route again, and we would take it for
 * the retained one. This gives it a group of zebra's own.
 */
static inline void compat_leave_retained_group(struct route_node *node)
{
#if PIC_FRR_VERSION >= 1003
	const rib_dest_t *dest = rib_dest_from_rnode(node);
	struct route_entry *route = dest ? dest->selected_fib : NULL;
	afi_t afi = family2afi(node->p.family);
	struct nhg_hash_entry wanted;

	if (!route || route->nhe_id < ZEBRA_NHG_PROTO_UPPER || !route->nhe ||
	    !route->nhe->nhg.nexthop || RIB_SYSTEM_ROUTE(route) ||
	    CHECK_FLAG(route->flags, ZEBRA_FLAG_SELFROUTE))
		return;
	zebra_nhe_init(&wanted, afi, route->nhe->nhg.nexthop);
	wanted.nhg.nexthop = route->nhe->nhg.nexthop;
	route_entry_update_nhe(route, zebra_nhg_rib_find_nhe(&wanted, afi));
	zebra_nhg_install_kernel(route->nhe, route->type);
#endif
}

/*
 * Returns the one segment of a next hop that encapsulates with H.Encaps. NULL if the next hop has
 * no segment, several, or another headend behaviour.
 */
static inline const struct in6_addr *compat_sole_segment(const struct nexthop_srv6 *srv6)
{
#if PIC_FRR_VERSION >= 1004
	if (srv6->seg6_segs && srv6->seg6_segs->encap_behavior != SRV6_HEADEND_BEHAVIOR_H_ENCAPS)
		return NULL;
#endif
#if PIC_FRR_VERSION >= 901
	return srv6->seg6_segs && srv6->seg6_segs->num_segs == 1 ? srv6->seg6_segs->seg : NULL;
#else
	return IN6_IS_ADDR_UNSPECIFIED(&srv6->seg6_segs) ? NULL : &srv6->seg6_segs;
#endif
}

/* Whether zebra makes LSPs for recursive BGP-LU paths, as "mpls fec nexthop-resolution" asks. */
static inline bool compat_resolves_fec_nexthops(const struct zebra_vrf *zvrf)
{
#if PIC_FRR_VERSION >= 1002
	return zvrf->zebra_mpls_fec_nexthop_resolution;
#else
	return false;
#endif
}

/* Whether "zebra nexthop-group resilience" is configured. */
static inline bool compat_wants_resilient_groups(void)
{
#if PIC_FRR_VERSION >= 1008
	return zrouter.nhg_resilience.buckets;
#else
	return false;
#endif
}

/* Encodes the netlink message that zebra would send for a route. Returns 0 if it does not fit. */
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
