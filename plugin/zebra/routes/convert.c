// SPDX-License-Identifier: GPL-2.0-or-later
#include "convert.h"

#include "lib/mpls.h"

#include "channel/channel.h"
#include "common/address.h"
#include "zebra/state/settings.h"
#include "zebra/state/vrfs.h"

uint8_t convert_protocol(int type)
{
	switch (type) {
	case ZEBRA_ROUTE_BGP:
		return RTPROT_BGP;
	case ZEBRA_ROUTE_OSPF:
	case ZEBRA_ROUTE_OSPF6:
		return RTPROT_OSPF;
	case ZEBRA_ROUTE_ISIS:
		return RTPROT_ISIS;
	case ZEBRA_ROUTE_STATIC:
		return RTPROT_ZSTATIC;
	default:
		return 0;
	}
}

static uint8_t protocol_of_lsp(enum lsp_types_t type)
{
	return type == ZEBRA_LSP_LDP ? RTPROT_LDP : convert_protocol(re_type_from_lsp_type(type));
}

static struct pic_addr gateway_of(const struct nexthop *nexthop)
{
	switch (nexthop->type) {
	case NEXTHOP_TYPE_IPV4:
	case NEXTHOP_TYPE_IPV4_IFINDEX:
		return pic_addr_make(PIC_IPV4, &nexthop->gate.ipv4);
	case NEXTHOP_TYPE_IPV6:
	case NEXTHOP_TYPE_IPV6_IFINDEX:
		return nexthop_from_in6(&nexthop->gate.ipv6);
	default:
		return (struct pic_addr){0};
	}
}

static bool is_active(const struct nexthop *nexthop)
{
	return CHECK_FLAG(nexthop->flags, NEXTHOP_FLAG_ACTIVE) &&
	       (!nexthop->rparent || CHECK_FLAG(nexthop->rparent->flags, NEXTHOP_FLAG_ACTIVE));
}

static bool is_recursive(const struct nexthop *nexthop)
{
	return CHECK_FLAG(nexthop->flags, NEXTHOP_FLAG_RECURSIVE) && nexthop->resolved;
}

static bool is_vtep(const struct nexthop *nexthop)
{
	return CHECK_FLAG(nexthop->flags, NEXTHOP_FLAG_EVPN);
}

/* A VTEP has a label if it wants another VNI than our own, which is a downstream VNI. */
static bool is_plain_vtep(const struct netns *netns, const struct nexthop *nexthop)
{
	return netns_has_underlay(netns) && gateway_of(nexthop).family == PIC_IPV4 &&
	       !nexthop->nh_label && !nexthop->nh_srv6;
}

/* The chain can represent labels, a single SRv6 SID or a VTEP, but no other encapsulation. */
static bool has_other_encapsulation(const struct netns *netns, const struct nexthop *nexthop)
{
	const struct nexthop_srv6 *srv6 = nexthop->nh_srv6;

	return nexthop->srte_color || (is_vtep(nexthop) && !is_plain_vtep(netns, nexthop)) ||
	       (srv6 && (srv6->seg6local_action || !compat_sole_segment(srv6)));
}

static void add_labels(const struct nexthop *nexthop, struct path *path)
{
	const struct in6_addr *sid =
		nexthop->nh_srv6 ? compat_sole_segment(nexthop->nh_srv6) : NULL;

	if (sid)
		path_set_sid(path, sid);
	for (unsigned int i = 0; !sid && nexthop->nh_label && i < nexthop->nh_label->num_labels;
	     i++)
		path_push_label(path, nexthop->nh_label->label[i]);
}

/* Returns the table of the next hop's VRF, or 0 if that VRF is not in this namespace. */
static uint32_t table_of(const struct netns *netns, const struct nexthop *nexthop)
{
	const struct vrf_copy *vrf = vrfs_find(nexthop->vrf_id);

	return vrf && vrf->netns == netns ? vrf->table->id : 0;
}

/*
 * With "use-underlays-nexthop-weight", zebra gives a recursive next hop the weights of the route
 * that resolves it.
 */
static bool has_uneven_resolution(const struct nexthop *nexthop)
{
	for (const struct nexthop *other = nexthop->resolved; other; other = other->next)
		if (other->weight != nexthop->resolved->weight)
			return true;
	return false;
}

/* An IPv6 route can use an IPv4 gateway only if the protocol's own next hop has a label. */
static bool lacks_label(const struct nexthop *nexthop, uint8_t family)
{
	const struct nexthop *own = nexthop->rparent ? nexthop->rparent : nexthop;
	struct path path = {.spec.nexthop.addr = gateway_of(nexthop)};

	add_labels(gateway_of(own).family == PIC_IPV4 ? own : nexthop, &path);
	return !path_adapt(&path, family);
}

static enum reason classify_nexthop(const struct netns *netns, const struct nexthop *nexthop,
				    uint8_t family)
{
	bool has_interface = nexthop->type == NEXTHOP_TYPE_IPV4_IFINDEX ||
			     nexthop->type == NEXTHOP_TYPE_IPV6_IFINDEX;

	if (has_other_encapsulation(netns, nexthop))
		return REASON_ENCAPSULATION;
	if (nexthop->type == NEXTHOP_TYPE_BLACKHOLE)
		return REASON_TAKEN;
	if (!table_of(netns, nexthop))
		return REASON_NEXTHOP;
	/* The chain cannot confine a recursive next hop to one interface. */
	if (is_recursive(nexthop))
		return has_interface || has_uneven_resolution(nexthop) ? REASON_NEXTHOP
								       : REASON_TAKEN;
	if (!nexthop->ifindex || (!is_vtep(nexthop) && lacks_label(nexthop, family)))
		return REASON_NEXTHOP;
	return REASON_TAKEN;
}

static struct path path_of(const struct netns *netns, const struct nexthop *nexthop, int type)
{
	struct pic_path_spec spec = {.nexthop = {.table = table_of(netns, nexthop),
						 .addr = gateway_of(nexthop),
						 .source = convert_protocol(type)}};
	/* zebra installs the weight of what a next hop resolved to. */
	uint16_t weight = is_recursive(nexthop) ? nexthop->resolved->weight : nexthop->weight;
	struct path path;

	spec.weight = weight ? weight : 1;
	if (nexthop->type == NEXTHOP_TYPE_BLACKHOLE) {
		spec.nexthop.kind = PIC_DISCARD;
	} else if (is_recursive(nexthop)) {
		spec.nexthop.kind = PIC_RECURSIVE;
	} else {
		spec.nexthop.kind = PIC_ATTACHED;
		spec.nexthop.ifindex = nexthop->ifindex;
		/* A gateway that resolves through an interface route is in none of its subnets. */
		spec.nexthop.onlink =
			CHECK_FLAG(nexthop->flags, NEXTHOP_FLAG_ONLINK) ||
			(nexthop->type == NEXTHOP_TYPE_IFINDEX && type != ZEBRA_ROUTE_CONNECT);
	}
	path = (struct path){.spec = spec};
	add_labels(nexthop, &path);
	if (is_vtep(nexthop))
		path_set_vtep(&path, netns->main_table);
	return path;
}

static bool is_internal(int type, bool is_ibgp)
{
	return type == ZEBRA_ROUTE_BGP ? is_ibgp
				       : convert_protocol(type) && type != ZEBRA_ROUTE_STATIC;
}

static struct path route_path_of(const struct netns *netns, const struct zebra_dplane_ctx *ctx,
				 const struct nexthop *nexthop)
{
	struct path path = path_of(netns, nexthop, dplane_ctx_get_type(ctx));

	path_adapt(&path, family_from_af(dplane_ctx_get_dest(ctx)->family));
	if (is_internal(dplane_ctx_get_type(ctx), compat_is_ibgp(ctx)))
		path_mark_internal(&path);
	return path;
}

/* Whether a label is this router's own adjacency SID for the neighbour that a path leads to. */
static bool is_own_adjacency(const struct netns *netns, uint32_t label, const struct path *path)
{
	const struct pic_prefix key = pic_prefix_label(label);
	const struct pic_leaf *lsp = pic_leaf_find(netns->main_table, &key);

	return lsp && lsp->pathlist && pic_outlabel_at(lsp->outlabels, 0)->action == PIC_POP &&
	       pic_addr_equal(&lsp->pathlist->specs[0].nexthop.addr, &path->spec.nexthop.addr);
}

/* Makes a backup of ospfd's TI-LFA fit to forward. Returns false if it cannot be used. */
static bool adapt_ospf_backup(const struct netns *netns, struct path *path)
{
	struct pic_labels *labels = &path->outlabel.labels;

	/* ospfd always sends labels, but zebra may strip them when it updates the prefix's SID. */
	if (!labels->count)
		return false;
	/* If the repair node is a neighbour, the stack begins with a label that only we know. */
	if (is_own_adjacency(netns, labels->label[0], path))
		pic_labels_pop(labels);
	/* The stack leads to the Q node, and lacks the prefix's own SID. */
	path->outlabel.action = labels->count ? PIC_DETOUR : PIC_UNLABELLED;
	return true;
}

/*
 * Adds the IGP's backups for a primary. A recursive next hop has no backups of its own, since it
 * inherits them through the chain.
 */
static void add_igp_backups(const struct netns *netns, const struct zebra_dplane_ctx *ctx,
			    const struct nexthop *primary, struct paths *paths)
{
	uint8_t family = family_from_af(dplane_ctx_get_dest(ctx)->family);

	if (!CHECK_FLAG(primary->flags, NEXTHOP_FLAG_HAS_BACKUP) || is_recursive(primary))
		return;
	for (unsigned int i = 0; i < primary->backup_num; i++) {
		const struct nexthop *backup = dplane_ctx_get_backup_ng(ctx)->nexthop;
		struct path path;

		for (unsigned int at = 0; backup && at < primary->backup_idx[i]; at++)
			backup = backup->next;
		if (!backup || !is_active(backup) ||
		    classify_nexthop(netns, backup, family) != REASON_TAKEN)
			continue;
		path = route_path_of(netns, ctx, backup);
		path.spec.backup = 1;
		path.spec.weight = 1;
		/* No IGP marks a backup as on-link; see backup_guard.h. */
		path.spec.nexthop.onlink &= !path.spec.nexthop.addr.family;
		if (dplane_ctx_get_type(ctx) != ZEBRA_ROUTE_OSPF || adapt_ospf_backup(netns, &path))
			paths_add(paths, &path);
	}
}

/* Fills in the paths, or returns the reason why the chain cannot represent them. */
static enum reason convert_paths(const struct netns *netns, const struct zebra_dplane_ctx *ctx,
				 struct paths *paths)
{
	uint8_t family = family_from_af(dplane_ctx_get_dest(ctx)->family);
	const struct nexthop_group *nexthops = dplane_ctx_get_ng(ctx);
	const struct nexthop *nexthop;
	bool forwards = false, is_partial = false;

	for (ALL_NEXTHOPS_PTR(nexthops, nexthop)) {
		enum reason reason = is_active(nexthop) ? classify_nexthop(netns, nexthop, family)
							: REASON_TAKEN;

		if (reason != REASON_TAKEN)
			return reason;
		forwards |= is_active(nexthop) && !is_recursive(nexthop) &&
			    nexthop->type != NEXTHOP_TYPE_BLACKHOLE;
	}
	for (nexthop = nexthops->nexthop; nexthop; nexthop = nexthop->next) {
		struct path path = route_path_of(netns, ctx, nexthop);

		if (is_active(nexthop))
			paths_add(paths, &path);
		else
			is_partial |= nexthop->ifindex != 0;
	}
	if (!paths->count)
		return REASON_NEXTHOP;
	for (unsigned int i = 0; is_partial && i < paths->count; i++)
		paths->path[i].spec.flags |= PIC_PATH_PARTIAL;
	/*
	 * A route that resolves only to blackholes is a blackhole itself, also for the routes that
	 * resolve through it.
	 */
	if (!forwards) {
		paths_make_opaque(paths, paths->path[0].spec.nexthop.source);
		paths->path[0].spec.nexthop.kind = PIC_DISCARD;
		return REASON_BLACKHOLE;
	}
	if (paths->count == 1)
		paths->path[0].spec.weight = 1;
	for (nexthop = nexthops->nexthop; nexthop; nexthop = nexthop->next)
		if (is_active(nexthop))
			add_igp_backups(netns, ctx, nexthop, paths);
	return REASON_TAKEN;
}

uint32_t convert_tag(const struct nexthop_group *nexthops)
{
	struct pic_addr addrs[PIC_MAX_PATHS];
	unsigned int count = 0;

	for (const struct nexthop *nexthop = nexthops->nexthop; nexthop && count < PIC_MAX_PATHS;
	     nexthop = nexthop->next)
		addrs[count++] = gateway_of(nexthop);
	return channel_tag(addrs, count);
}

static struct pic_addr source_of(const struct nexthop_group *nexthops, uint8_t family)
{
	const struct pic_addr unset = {.family = family};
	const struct nexthop *nexthop;

	for (ALL_NEXTHOPS_PTR(nexthops, nexthop)) {
		struct pic_addr source = pic_addr_make(family, &nexthop->rmap_src);

		if (pic_addr_equal(&source, &unset))
			source = pic_addr_make(family, &nexthop->src);
		if (!pic_addr_equal(&source, &unset))
			return source;
	}
	return (struct pic_addr){0};
}

static struct kernel_route_attrs attrs_of(const struct zebra_dplane_ctx *ctx)
{
	uint32_t mtu = dplane_ctx_get_mtu(ctx), nexthop_mtu = dplane_ctx_get_nh_mtu(ctx);

	return (struct kernel_route_attrs){
		.mtu = !mtu || (nexthop_mtu && nexthop_mtu < mtu) ? nexthop_mtu : mtu,
		.source = source_of(dplane_ctx_get_ng(ctx),
				    family_from_af(dplane_ctx_get_dest(ctx)->family)),
		.protocol = convert_protocol(dplane_ctx_get_type(ctx)),
	};
}

/* Our groups would divide the flows otherwise than zebra's, and move them at other times. */
static bool gets_resilient_group(const struct zebra_dplane_ctx *ctx)
{
	const struct nexthop *nexthop;
	unsigned int count = 0;

	if (!settings.multipath_is_resilient)
		return false;
	for (ALL_NEXTHOPS_PTR(dplane_ctx_get_ng(ctx), nexthop))
		count += is_active(nexthop) && !is_recursive(nexthop);
	return count > 1;
}

static enum reason classify_route(const struct netns *netns, const struct zebra_dplane_ctx *ctx,
				  struct paths *paths)
{
	uint32_t group = dplane_ctx_get_nhg_id(ctx);
	int type = dplane_ctx_get_type(ctx);
	enum reason reason;

	if (fib_retains_id(netns->fib, group) || compat_was_found_at_start(ctx))
		return REASON_RETAINED;
	/* A protocol's own group can change without any context for the routes that use it. */
	if (group >= ZEBRA_NHG_PROTO_LOWER)
		return RSYSTEM_ROUTE(type) ? REASON_SYSTEM : REASON_PROTOCOL_GROUP;

	reason = convert_paths(netns, ctx, paths);
	if (RSYSTEM_ROUTE(type))
		return REASON_SYSTEM;
	if (!convert_protocol(type))
		return REASON_PROTOCOL;
	return reason == REASON_TAKEN && gets_resilient_group(ctx) ? REASON_RESILIENT : reason;
}

void convert_route(const struct netns *netns, const struct zebra_dplane_ctx *ctx,
		   struct converted *route)
{
	route->paths.count = 0;
	route->reason = classify_route(netns, ctx, &route->paths);
	route->primaries = convert_tag(dplane_ctx_get_ng(ctx));
	route->attrs = attrs_of(ctx);
	if (!route->paths.count)
		paths_make_opaque(&route->paths, route->attrs.protocol);
}

static bool repeats_a_neighbour(const struct paths *paths, const struct path *path)
{
	for (unsigned int i = 0; i < paths->count; i++)
		if (paths->path[i].spec.nexthop.ifindex == path->spec.nexthop.ifindex &&
		    pic_addr_equal(&paths->path[i].spec.nexthop.addr, &path->spec.nexthop.addr))
			return true;
	return false;
}

void convert_next_best(const struct netns *netns, const struct route_entry *entry,
		       const struct pic_prefix *prefix, const struct pic_addr *source,
		       struct paths *paths)
{
	struct pic_addr own_source = source_of(&entry->nhe->nhg, prefix->addr.family);
	unsigned int primaries = paths->count;
	const struct nexthop *nexthop;

	/* A repair cannot change a route's source address. */
	if (source->family && !pic_addr_equal(source, &own_source))
		return;
	for (ALL_NEXTHOPS(entry->nhe->nhg, nexthop)) {
		struct path path;

		if (!is_active(nexthop) || is_recursive(nexthop) ||
		    nexthop->type == NEXTHOP_TYPE_BLACKHOLE)
			continue;
		if (classify_nexthop(netns, nexthop, prefix->addr.family) != REASON_TAKEN) {
			paths->count = primaries;
			return;
		}
		path = path_of(netns, nexthop, entry->type);
		if (path_is_circular(&path, entry->table, prefix))
			continue;
		path_adapt(&path, prefix->addr.family);
		path.spec.backup = 1;
		path.spec.flags = PIC_PATH_NEXT_BEST;
		if (entry->type != ZEBRA_ROUTE_BGP)
			path.spec.flags |= PIC_PATH_UNANNOUNCED;
		if (is_internal(entry->type, CHECK_FLAG(entry->flags, ZEBRA_FLAG_IBGP)))
			path_mark_internal(&path);
		if (!repeats_a_neighbour(paths, &path))
			paths_add(paths, &path);
	}
}

/* Returns false if the chain cannot represent the entry. */
static bool add_lsp_path(const struct netns *netns, const struct zebra_nhlfe *entry, bool backup,
			 struct paths *paths)
{
	struct path path = path_of(netns, entry->nexthop, ZEBRA_ROUTE_CONNECT);

	path.spec.nexthop.source = protocol_of_lsp(entry->type);
	path.spec.weight = 1;
	path.spec.backup = backup;
	path.outlabel.action = path.outlabel.labels.count ? PIC_SWAP : PIC_POP;
	if (path.spec.nexthop.kind != PIC_ATTACHED || !path.spec.nexthop.ifindex ||
	    !path.spec.nexthop.source)
		return false;
	paths_add(paths, &path);
	return true;
}

static void add_lsp_backups(const struct netns *netns, const struct zebra_dplane_ctx *ctx,
			    const struct nexthop *primary, struct paths *paths)
{
	const struct zebra_nhlfe *entry;
	unsigned int index = 0;

	frr_each (nhlfe_list_const, dplane_ctx_get_backup_nhlfe_list(ctx), entry) {
		if (CHECK_FLAG(primary->flags, NEXTHOP_FLAG_HAS_BACKUP) &&
		    memchr(primary->backup_idx, (int)index, primary->backup_num))
			add_lsp_path(netns, entry, true, paths);
		index++;
	}
}

/* A label that leads to a CE falls back on a lookup in its VRF, where the backups are. */
static void add_vrf_lookup(const struct netns *netns, struct paths *paths)
{
	struct path path = paths->path[0];
	const struct vrf_copy *vrf = vrfs_find_by_table(netns, path.spec.nexthop.table);

	if (!vrf || vrf->id == netns->vrf || path.spec.nexthop.source != RTPROT_BGP ||
	    path.outlabel.action != PIC_POP)
		return;
	/* The ID of a VRF is the interface index of its device. */
	path.spec.nexthop.ifindex = vrf->id;
	path.spec.nexthop.addr = (struct pic_addr){0};
	path.spec.backup = 1;
	paths_add(paths, &path);
}

static bool is_selected(const struct zebra_nhlfe *entry)
{
	return entry->nexthop && CHECK_FLAG(entry->flags, NHLFE_FLAG_SELECTED) &&
	       is_active(entry->nexthop);
}

bool convert_lsp(const struct netns *netns, const struct zebra_dplane_ctx *ctx, struct paths *paths)
{
	const struct zebra_nhlfe *entry;

	paths->count = 0;
	frr_each (nhlfe_list_const, dplane_ctx_get_nhlfe_list(ctx), entry)
		if (is_selected(entry) && !add_lsp_path(netns, entry, false, paths))
			return false;
	/* The stacks of ospfd's backups may end before the LSP does, and expose the next label. */
	frr_each (nhlfe_list_const, dplane_ctx_get_nhlfe_list(ctx), entry)
		if (is_selected(entry) && entry->type != ZEBRA_LSP_OSPF_SR)
			add_lsp_backups(netns, ctx, entry->nexthop, paths);
	if (paths->count)
		add_vrf_lookup(netns, paths);
	return paths->count;
}

bool convert_names_path(const struct zebra_dplane_ctx *ctx, const struct pic_pathlist *pathlist)
{
	const struct nexthop *nexthop = dplane_ctx_get_ng(ctx)->nexthop;

	for (unsigned int i = 0; nexthop && i < pathlist->count; i++) {
		const struct pic_nexthop_key *key = &pathlist->specs[i].nexthop;
		struct pic_addr gateway = gateway_of(nexthop);

		if (key->ifindex == (uint32_t)nexthop->ifindex &&
		    pic_addr_equal(&key->addr, &gateway))
			return true;
	}
	return false;
}

/* zebra does not know of the explicit null that path_adapt() may have put at the bottom. */
static bool has_labels(const struct hop *hop, const struct pic_labels *labels)
{
	struct pic_labels adapted = {.count = 1, .label = {MPLS_LABEL_IPV6_EXPLICIT_NULL}};

	return pic_labels_equal(&hop->labels, labels) ||
	       (hop->adjacency.gateway.family == PIC_IPV4 && pic_labels_push(&adapted, labels) &&
		pic_labels_equal(&hop->labels, &adapted));
}

bool convert_agrees(const struct nexthop_group *nexthops, const struct hop *hops,
		    unsigned int count)
{
	bool seen[PIC_MAX_PATHS] = {false};
	const struct nexthop *nexthop;

	for (ALL_NEXTHOPS_PTR(nexthops, nexthop)) {
		struct pic_addr gateway = gateway_of(nexthop);
		struct path path = {0};
		bool found = false;

		if (!is_active(nexthop) || is_recursive(nexthop) ||
		    nexthop->type == NEXTHOP_TYPE_BLACKHOLE)
			continue;
		add_labels(nexthop, &path);
		for (unsigned int i = 0; i < count; i++)
			if (hops[i].adjacency.ifindex == (uint32_t)nexthop->ifindex &&
			    pic_addr_equal(&hops[i].adjacency.gateway, &gateway) &&
			    has_labels(&hops[i], &path.outlabel.labels))
				found = seen[i] = true;
		if (!found)
			return false;
	}
	return !memchr(seen, false, count);
}
