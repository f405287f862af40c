// SPDX-License-Identifier: GPL-2.0-or-later
#include "convert.h"

#include "lib/mpls.h"

#include "common/address.h"
#include "common/channel.h"
#include "vrfs.h"

/* The kernel's number for the protocols whose routes we take; else 0. */
static uint8_t protocol_of(int type)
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
	return type == ZEBRA_LSP_LDP ? RTPROT_LDP : protocol_of(re_type_from_lsp_type(type));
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

/* Labels and one SID are within the chain. */
static bool has_other_encapsulation(const struct nexthop *nexthop)
{
	const struct nexthop_srv6 *srv6 = nexthop->nh_srv6;

	return nexthop->srte_color || CHECK_FLAG(nexthop->flags, NEXTHOP_FLAG_EVPN) ||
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

/* 0 unless the next hop's VRF is in this domain. */
static uint32_t table_of(const struct domain *domain, const struct nexthop *nexthop)
{
	const struct mirrored_vrf *vrf = vrfs_find(nexthop->vrf_id);

	return vrf && vrf->domain == domain ? vrf->table->id : 0;
}

static enum reason judge_nexthop(const struct domain *domain, const struct nexthop *nexthop,
				 uint8_t family)
{
	bool has_interface = nexthop->type == NEXTHOP_TYPE_IPV4_IFINDEX ||
			     nexthop->type == NEXTHOP_TYPE_IPV6_IFINDEX;

	if (has_other_encapsulation(nexthop))
		return REASON_ENCAPSULATION;
	if (nexthop->type == NEXTHOP_TYPE_BLACKHOLE)
		return REASON_TAKEN;
	if (!table_of(domain, nexthop))
		return REASON_NEXTHOP;
	/* The chain cannot confine a recursive next hop to one interface. */
	if (is_recursive(nexthop))
		return has_interface ? REASON_NEXTHOP : REASON_TAKEN;
	if (!nexthop->ifindex || (family == PIC_IPV6 && gateway_of(nexthop).family == PIC_IPV4))
		return REASON_NEXTHOP;
	return REASON_TAKEN;
}

static struct path path_of(const struct domain *domain, const struct nexthop *nexthop, int type)
{
	struct pic_path_spec spec = {.nexthop = {.table = table_of(domain, nexthop),
						 .addr = gateway_of(nexthop),
						 .source = protocol_of(type)}};
	/* zebra installs the weight of what a next hop resolved to. */
	uint8_t weight = is_recursive(nexthop) ? nexthop->resolved->weight : nexthop->weight;

	struct path path;

	spec.weight = weight ? weight : 1;
	if (nexthop->type == NEXTHOP_TYPE_BLACKHOLE) {
		spec.nexthop.kind = PIC_DISCARD;
	} else if (is_recursive(nexthop)) {
		spec.nexthop.kind = PIC_RECURSIVE;
	} else {
		spec.nexthop.kind = PIC_ATTACHED;
		spec.nexthop.ifindex = nexthop->ifindex;
		/* What resolves through a bare interface lies in none of its subnets. */
		spec.nexthop.onlink =
			CHECK_FLAG(nexthop->flags, NEXTHOP_FLAG_ONLINK) ||
			(nexthop->type == NEXTHOP_TYPE_IFINDEX && type != ZEBRA_ROUTE_CONNECT);
	}
	path = (struct path){.spec = spec};
	add_labels(nexthop, &path);
	return path;
}

/* A recursive next hop has none of its own: it inherits them through the chain. */
static void add_igp_backups(const struct domain *domain, const struct zebra_dplane_ctx *ctx,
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
		    judge_nexthop(domain, backup, family) != REASON_TAKEN)
			continue;
		path = path_of(domain, backup, dplane_ctx_get_type(ctx));
		path.spec.backup = 1;
		path.spec.weight = 1;
		/* ospfd's TI-LFA stacks lead to the Q node, and lack the prefix's own SID. */
		if (path.outlabel.action == PIC_PUSH &&
		    dplane_ctx_get_type(ctx) == ZEBRA_ROUTE_OSPF)
			path.outlabel.action = PIC_DETOUR;
		paths_add(paths, &path);
	}
}

/* Fills in the paths, unless they are beyond the chain. */
static enum reason convert_paths(const struct domain *domain, const struct zebra_dplane_ctx *ctx,
				 struct paths *paths)
{
	uint8_t family = family_from_af(dplane_ctx_get_dest(ctx)->family);
	const struct nexthop_group *nexthops = dplane_ctx_get_ng(ctx);
	const struct nexthop *nexthop;
	bool forwards = false;

	for (ALL_NEXTHOPS_PTR(nexthops, nexthop)) {
		enum reason reason =
			is_active(nexthop) ? judge_nexthop(domain, nexthop, family) : REASON_TAKEN;

		if (reason != REASON_TAKEN)
			return reason;
		forwards |= is_active(nexthop) && !is_recursive(nexthop) &&
			    nexthop->type != NEXTHOP_TYPE_BLACKHOLE;
	}
	for (nexthop = nexthops->nexthop; nexthop; nexthop = nexthop->next) {
		struct path path = path_of(domain, nexthop, dplane_ctx_get_type(ctx));

		if (is_active(nexthop))
			paths_add(paths, &path);
	}
	if (!paths->count)
		return REASON_NEXTHOP;
	/* A route that resolves to blackholes only is one, for those under it too. */
	if (!forwards) {
		paths_make_opaque(paths, paths->path[0].spec.nexthop.source);
		paths->path[0].spec.nexthop.kind = PIC_DISCARD;
		return REASON_BLACKHOLE;
	}
	if (paths->count == 1)
		paths->path[0].spec.weight = 1;
	for (nexthop = nexthops->nexthop; nexthop; nexthop = nexthop->next)
		if (is_active(nexthop))
			add_igp_backups(domain, ctx, nexthop, paths);
	return REASON_TAKEN;
}

static uint32_t tag_of(const struct nexthop_group *nexthops)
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

static struct fib_attrs attrs_of(const struct zebra_dplane_ctx *ctx)
{
	uint32_t mtu = dplane_ctx_get_mtu(ctx), nexthop_mtu = dplane_ctx_get_nh_mtu(ctx);

	return (struct fib_attrs){
		.mtu = !mtu || (nexthop_mtu && nexthop_mtu < mtu) ? nexthop_mtu : mtu,
		.source = source_of(dplane_ctx_get_ng(ctx),
				    family_from_af(dplane_ctx_get_dest(ctx)->family)),
		.protocol = protocol_of(dplane_ctx_get_type(ctx)),
	};
}

static enum reason judge_route(const struct domain *domain, const struct zebra_dplane_ctx *ctx,
			       struct paths *paths)
{
	uint32_t group = dplane_ctx_get_nhg_id(ctx);
	int type = dplane_ctx_get_type(ctx);
	enum reason reason;

	if (fib_retains_id(domain->fib, group) || compat_was_found_at_start(ctx))
		return REASON_RETAINED;
	/* These change with no word about the routes that use them. */
	if (group >= ZEBRA_NHG_PROTO_LOWER)
		return RSYSTEM_ROUTE(type) ? REASON_SYSTEM : REASON_PROTOCOL_GROUP;

	reason = convert_paths(domain, ctx, paths);
	if (RSYSTEM_ROUTE(type))
		return REASON_SYSTEM;
	return protocol_of(type) ? reason : REASON_PROTOCOL;
}

void convert_route(const struct domain *domain, const struct zebra_dplane_ctx *ctx,
		   struct converted *route)
{
	route->paths.count = 0;
	route->reason = judge_route(domain, ctx, &route->paths);
	route->primaries = tag_of(dplane_ctx_get_ng(ctx));
	route->attrs = attrs_of(ctx);
	if (!route->paths.count)
		paths_make_opaque(&route->paths, route->attrs.protocol);
}

/* False if the entry is beyond the chain. */
static bool add_lsp_path(const struct domain *domain, const struct zebra_nhlfe *entry, bool backup,
			 struct paths *paths)
{
	struct path path = path_of(domain, entry->nexthop, ZEBRA_ROUTE_CONNECT);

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

static void add_lsp_backups(const struct domain *domain, const struct zebra_dplane_ctx *ctx,
			    const struct nexthop *primary, struct paths *paths)
{
	const struct zebra_nhlfe *entry;
	unsigned int index = 0;

	frr_each (nhlfe_list_const, dplane_ctx_get_backup_nhlfe_list(ctx), entry) {
		if (CHECK_FLAG(primary->flags, NEXTHOP_FLAG_HAS_BACKUP) &&
		    memchr(primary->backup_idx, (int)index, primary->backup_num))
			add_lsp_path(domain, entry, true, paths);
		index++;
	}
}

/* A label that leads to a CE falls back on a lookup in its VRF, where the backups are. */
static void add_vrf_lookup(const struct domain *domain, struct paths *paths)
{
	struct path path = paths->path[0];
	const struct mirrored_vrf *vrf = vrfs_find_by_table(domain, path.spec.nexthop.table);

	if (!vrf || vrf->id == domain->vrf || path.spec.nexthop.source != RTPROT_BGP ||
	    path.outlabel.action != PIC_POP)
		return;
	/* The id of a VRF is the index of its device. */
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

bool convert_lsp(const struct domain *domain, const struct zebra_dplane_ctx *ctx,
		 struct paths *paths)
{
	const struct zebra_nhlfe *entry;

	paths->count = 0;
	frr_each (nhlfe_list_const, dplane_ctx_get_nhlfe_list(ctx), entry)
		if (is_selected(entry) && !add_lsp_path(domain, entry, false, paths))
			return false;
	frr_each (nhlfe_list_const, dplane_ctx_get_nhlfe_list(ctx), entry)
		if (is_selected(entry))
			add_lsp_backups(domain, ctx, entry->nexthop, paths);
	if (paths->count)
		add_vrf_lookup(domain, paths);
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
			    pic_labels_equal(&hops[i].labels, &path.outlabel.labels))
				found = seen[i] = true;
		if (!found)
			return false;
	}
	return !memchr(seen, false, count);
}
