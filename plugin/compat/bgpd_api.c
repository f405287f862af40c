// SPDX-License-Identifier: GPL-2.0-or-later
#include "bgpd_api.h"

#include "bgpd/bgp_label.h"

/* bgpd's comparison gives no reason if a path is stale for long-lived graceful restart. */
#define NO_REASON bgp_path_selection_none

#if PIC_FRR_VERSION >= 901

#if PIC_FRR_VERSION < 1007
#define bgp_attr_get_srv6_l3service(attr) ((attr)->srv6_l3vpn)
#define bgp_attr_get_srv6_vpn(attr) ((attr)->srv6_vpn)
#endif
#if PIC_FRR_VERSION >= 1006
#define srv6_l3vpn srv6_l3service
#define transpose_sid(...) \
	transpose_sid(__VA_ARGS__, BGP_PREFIX_SID_SRV6_MAX_FUNCTION_LENGTH_FOR_LABEL)
#endif

bool compat_is_established(const struct peer *peer)
{
	return peer_established(peer->connection);
}

struct in6_addr compat_sid(const struct bgp_path_info *path)
{
	__auto_type service = bgp_attr_get_srv6_l3service(path->attr);
	struct in6_addr sid = {0};
	mpls_label_t label;
	bool has_label = compat_label(path, &label);

	/* Since FRR 10.6, plain unicast paths have SIDs too. */
	if (!has_label && PIC_FRR_VERSION < 1006)
		return sid;
	if (!service)
		return bgp_attr_get_srv6_vpn(path->attr) ? bgp_attr_get_srv6_vpn(path->attr)->sid
							 : sid;
	sid = service->sid;
	if (has_label)
		transpose_sid(&sid, label, service->transposition_offset,
			      service->transposition_len);
	return sid;
}

bool compat_leads_nowhere(const struct bgp_path_info *path)
{
	__auto_type service = bgp_attr_get_srv6_l3service(path->attr);
	mpls_label_t label;

#ifdef BGP_PATH_UPA
	if (CHECK_FLAG(path->flags, BGP_PATH_UPA))
		return true;
#endif
	return service && service->transposition_len && compat_label(path, &label) &&
	       label < MPLS_LABEL_UNRESERVED_MIN;
}

struct bgp *compat_nexthop_instance(const struct bgp_path_info *path)
{
	return path->extra && path->extra->vrfleak ? path->extra->vrfleak->bgp_orig : NULL;
}

struct verdict compat_compare(const struct bgp_table *table, struct bgp_path_info *new,
			      struct bgp_path_info *old)
{
	char prefix[PREFIX2STR_BUFFER] = "";
	enum bgp_path_selection_reason reason = NO_REASON;
	int equal, wins = bgp_path_info_cmp(table->bgp, new, old, &equal,
					    &table->bgp->maxpaths[table->afi][table->safi], false,
					    prefix, table->afi, table->safi, &reason);

	return (struct verdict){wins, equal, reason < bgp_path_selection_med,
				reason <= bgp_path_selection_med};
}

static void announce_selected(struct update_subgroup *subgroup, struct bgp_dest *dest,
			      struct bgp_path_info *path)
{
	subgroup_process_announce_selected(subgroup, path, dest, SUBGRP_AFI(subgroup),
					   SUBGRP_SAFI(subgroup), 0);
}

#else

bool compat_is_established(const struct peer *peer)
{
	return peer->status == Established;
}

struct in6_addr compat_sid(const struct bgp_path_info *path)
{
	const struct bgp_sid_info *info = path->extra ? &path->extra->sid[0] : NULL;
	struct in6_addr sid = {0};
	mpls_label_t label;

	if (info)
		sid = info->sid;
	if (info && compat_label(path, &label))
		transpose_sid(&sid, label, info->transposition_offset, info->transposition_len);
	return sid;
}

bool compat_leads_nowhere(const struct bgp_path_info *path)
{
	mpls_label_t label;

	return PIC_FRR_VERSION >= 805 && path->extra && path->extra->sid[0].transposition_len &&
	       compat_label(path, &label) && label < MPLS_LABEL_UNRESERVED_MIN;
}

struct bgp *compat_nexthop_instance(const struct bgp_path_info *path)
{
	return path->extra ? path->extra->bgp_orig : NULL;
}

static uint32_t originator_of(const struct bgp_path_info *path)
{
	bool is_reflected = CHECK_FLAG(path->attr->flag, ATTR_FLAG_BIT(BGP_ATTR_ORIGINATOR_ID));

	return ntohl(is_reflected ? path->attr->originator_id.s_addr
				  : path->peer->remote_id.s_addr);
}

static int cluster_length_of(const struct bgp_path_info *path)
{
	return BGP_CLUSTER_LIST_LENGTH(path->attr);
}

/* Applies steps f and g of RFC 4271, section 9.1.2.2, with the step of RFC 4456 between them. */
static bool wins_tie(const struct bgp_path_info *new, const struct bgp_path_info *old)
{
	if (originator_of(new) != originator_of(old))
		return originator_of(new) < originator_of(old);
	if (cluster_length_of(new) != cluster_length_of(old))
		return cluster_length_of(new) < cluster_length_of(old);
	if (CHECK_FLAG(new->flags | old->flags, BGP_PATH_STALE))
		return CHECK_FLAG(old->flags, BGP_PATH_STALE);
	return new->peer->su_remote &&
	       (!old->peer->su_remote ||
		sockunion_cmp(new->peer->su_remote, old->peer->su_remote) < 0);
}

/*
 * These versions of bgpd export their comparison only in a form that breaks no tie between
 * multipaths, and that acts as if "equal-cluster-length" were configured.
 */
struct verdict compat_compare(const struct bgp_table *table, struct bgp_path_info *new,
			      struct bgp_path_info *old)
{
	struct bgp_path_info paths[] = {*new, *old};
	struct attr attrs[] = {*new->attr, *old->attr};
	char prefix[PREFIX2STR_BUFFER] = "";
	enum bgp_path_selection_reason reason = NO_REASON;
	int order;

	for (unsigned int i = 0; i < array_size(paths); i++) {
		if (!table->bgp->maxpaths[table->afi][table->safi].same_clusterlen)
			UNSET_FLAG(attrs[i].flag, ATTR_FLAG_BIT(BGP_ATTR_CLUSTER_LIST));
		paths[i].attr = &attrs[i];
	}
	order = bgp_path_info_cmp_compatible(table->bgp, &paths[0], &paths[1], prefix, table->afi,
					     table->safi, &reason);
	return (struct verdict){
		order == 0 || reason == bgp_path_selection_neighbor_ip ? wins_tie(new, old)
								       : order < 0,
		order == 0, reason < bgp_path_selection_med, reason <= bgp_path_selection_med};
}

static void announce_selected(struct update_subgroup *subgroup, struct bgp_dest *dest,
			      struct bgp_path_info *path)
{
	subgroup_process_announce_selected(subgroup, path, dest, 0);
}

#endif

void compat_announce(struct update_subgroup *subgroup, struct bgp_dest *dest,
		     struct bgp_path_info *path)
{
	uint32_t flags = path->flags;
#if PIC_FRR_VERSION >= 1006
	struct bgp_path_info_mpath *multipath = dest->mpath;

	/* bgpd would give any selected path the merged attributes of the prefix's multipaths. */
	if (!CHECK_FLAG(flags, BGP_PATH_SELECTED))
		dest->mpath = NULL;
#endif
	/* The checks let only a selected path pass. */
	SET_FLAG(path->flags, BGP_PATH_SELECTED);
	announce_selected(subgroup, dest, path);
	path->flags = flags;
#if PIC_FRR_VERSION >= 1006
	dest->mpath = multipath;
#endif
}

bool compat_is_really_connected(const struct bgp_nexthop_cache *nexthop)
{
#if PIC_FRR_VERSION >= 1007
	struct interface *link =
		if_lookup_by_index(nexthop->nexthop->ifindex, nexthop->nexthop->vrf_id);
	struct connected *address;

	if (!link)
		return false;
	frr_each (if_connected, link->connected, address)
		if (address->address->family == nexthop->prefix.family &&
		    prefix_match(CONNECTED_PREFIX(address), &nexthop->prefix))
			return true;
	return false;
#else
	return true;
#endif
}

#if PIC_FRR_VERSION >= 1003

const union sockunion *compat_remote_address(const struct peer *peer)
{
	return peer->connection->su_remote;
}

bool compat_prefers_global(const struct attr *attr)
{
	return CHECK_FLAG(attr->nh_flags, BGP_ATTR_NH_MP_PREFER_GLOBAL);
}

bool compat_label(const struct bgp_path_info *path, mpls_label_t *label)
{
	if (!bgp_path_info_has_valid_label(path))
		return false;
	*label = decode_label(&path->extra->labels->label[0]);
	return true;
}

/* The work is bgpd's meta queue, from which it takes one destination at a time. */
void compat_each_queued(void *work, void (*function)(struct bgp_dest *dest))
{
	struct meta_queue *queue = work;

	for (unsigned int i = 0; i < META_QUEUE_EOIU_MARKER; i++) {
		if (!STAILQ_EMPTY(queue->subq[i])) {
			function(STAILQ_FIRST(queue->subq[i]));
			return;
		}
	}
}

#else

const union sockunion *compat_remote_address(const struct peer *peer)
{
	return peer->su_remote;
}

bool compat_prefers_global(const struct attr *attr)
{
	return attr->mp_nexthop_prefer_global;
}

bool compat_label(const struct bgp_path_info *path, mpls_label_t *label)
{
	if (!path->extra || !bgp_is_valid_label(&path->extra->label[0]))
		return false;
	*label = decode_label(&path->extra->label[0]);
	return true;
}

/* The first fields of an item in bgpd's work queue. The real type is private to bgp_route.c. */
struct process_item {
	struct bgp *bgp;
	STAILQ_HEAD(, bgp_dest) destinations;
};

void compat_each_queued(void *work, void (*function)(struct bgp_dest *dest))
{
	struct process_item *item = work;
	struct bgp_dest *dest;

	STAILQ_FOREACH (dest, &item->destinations, pq)
		function(dest);
}

#endif
