// SPDX-License-Identifier: GPL-2.0-or-later
#include "alternate.h"

#include "instance.h"
#include "path.h"
#include "pic_order.h"

/* The most paths of a prefix that are ordered. The time grows with the square of their number. */
#define MAX_ORDERED 64

struct audience audience_of(const struct peer *peer, afi_t afi, safi_t safi)
{
	return (struct audience){
		.member_as = peer->sort == BGP_PEER_CONFED ? peer->as : 0,
		.is_client = CHECK_FLAG(peer->af_flags[afi][safi], PEER_FLAG_REFLECTOR_CLIENT),
		.is_diverse = instance_wants_diverse_path(peer),
	};
}

static bool is_internal(const struct bgp_path_info *path)
{
	const struct peer *peer = path_origin(path)->peer;

	return peer != peer->bgp->peer_self &&
	       (peer->sort == BGP_PEER_IBGP || peer->sort == BGP_PEER_CONFED);
}

/*
 * Whether a path came from the audience's own mesh (section 3 of the best-external draft). A
 * reflector's clients are a mesh of their own only if it does not reflect paths between them.
 */
static bool is_from_mesh(const struct bgp_path_info *path, const struct audience *audience)
{
	const struct bgp_table *table = bgp_dest_table(path->net);
	const struct peer *peer = path->peer;
	bool is_client =
		CHECK_FLAG(peer->af_flags[table->afi][table->safi], PEER_FLAG_REFLECTOR_CLIENT);

	if (peer == table->bgp->peer_self)
		return false;
	if (audience->member_as)
		return peer->sort == BGP_PEER_CONFED && peer->as == audience->member_as;
	return peer->sort == BGP_PEER_IBGP && is_client == audience->is_client &&
	       (!is_client || CHECK_FLAG(table->bgp->flags, BGP_FLAG_NO_CLIENT_TO_CLIENT));
}

static struct pic_comparison compare(void *first, void *second, void *table)
{
	struct verdict verdict = compat_compare(table, first, second);

	return (struct pic_comparison){verdict.wins, !verdict.is_before_med &&
							     paths_are_from_one_as(first, second)};
}

/* Lists the paths that bgpd could use, in the draft's total order. Returns their number. */
static unsigned int order(struct bgp_dest *dest, void **paths)
{
	unsigned int count = 0;

	for (struct bgp_path_info *path = bgp_dest_get_bgp_path_info(dest);
	     path && count < MAX_ORDERED; path = path->next)
		if (path_is_selectable(path) && !compat_leads_nowhere(path))
			paths[count++] = path;
	pic_order_paths(paths, count, compare, bgp_dest_table(dest));
	return count;
}

/*
 * Whether best-external is configured for a path. In the VPN table, the setting of the VRF that
 * exported the path counts too.
 */
static bool may_stand_in(const struct bgp_path_info *path)
{
	struct bgp *exporter = bgp_dest_table(path->net)->safi == SAFI_MPLS_VPN
				       ? compat_nexthop_instance(path)
				       : NULL;

	return instance_of(bgp_dest_table(path->net)->bgp)->advertises_best_external ||
	       (exporter && instance_of(exporter)->advertises_best_external);
}

bool alternate_choose(struct bgp_dest *dest, const struct audience *audience,
		      struct bgp_path_info **alternate)
{
	struct bgp_path_info *best = path_selected(dest);
	void *paths[MAX_ORDERED];
	unsigned int count;

	/* Section 6: if the best path is external, any other would misstate how we forward. */
	if (!best || !is_internal(best) || (!audience->is_diverse && !is_from_mesh(best, audience)))
		return false;
	count = order(dest, paths);
	*alternate = NULL;
	for (unsigned int i = 0; i < count && !*alternate; i++) {
		struct bgp_path_info *path = paths[i];

		if (path != best && !is_from_mesh(path, audience) &&
		    (audience->is_diverse ? !paths_share_fate(path, best) : may_stand_in(path)))
			*alternate = path;
	}
	return true;
}

struct bgp_path_info *alternate_best_external(struct bgp_dest *dest)
{
	const struct bgp_path_info *best = path_selected(dest);
	void *paths[MAX_ORDERED];
	unsigned int count;

	if (!best || !instance_of(bgp_dest_table(dest)->bgp)->advertises_best_external ||
	    !is_internal(best))
		return NULL;
	count = order(dest, paths);
	for (unsigned int i = 0; i < count; i++)
		if (!is_internal(paths[i]))
			return paths[i];
	return NULL;
}
