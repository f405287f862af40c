// SPDX-License-Identifier: GPL-2.0-or-later
#include "blind_spot.h"

#include "zebra/routes/vtep_entries.h"
#include "zebra/state/settings.h"

/*
 * Returns the leaf that would resolve a next hop once its own route has gone, or NULL. A next hop
 * that resolves through the default route has no route of its own to lose.
 */
static const struct pic_leaf *find_cover(const struct pic_table *table,
					 const struct pic_leaf *parent)
{
	struct pic_leaf *matches[PIC_MAX_PREFIX_LEN + 1];
	const struct pic_prefix *prefix = &parent->node.prefix;

	if (!prefix->len)
		return parent;
	if (pic_leaf_find_covering(table, prefix, matches) < 2)
		return NULL;
	return matches[1]->node.prefix.len || table->resolve_via_default[prefix->addr.family]
		       ? matches[1]
		       : NULL;
}

static bool pushes_label(const struct pic_leaf *leaf)
{
	for (unsigned int i = 0; i < leaf->pathlist->count; i++)
		if (pic_outlabel_at(leaf->outlabels, i)->action == PIC_PUSH)
			return true;
	return false;
}

enum blind_spot blind_spot_of_resolution(const struct pic_table *table, struct pic_chain *chain,
					 const struct pic_nexthop *nexthop)
{
	const struct pic_nexthop_key *key = &nexthop->key;
	const struct pic_leaf *cover =
		nexthop->parent ? find_cover(pic_table_get(chain, key->table), nexthop->parent)
				: NULL;

	/* bgpd imports a VPN path into a VRF only while its next hop resolves with a label. */
	if (!cover || (key->kind == PIC_RECURSIVE && key->needs_tunnel && key->table != table->id &&
		       !pushes_label(cover)))
		return BLIND_SPOT_NONE;
	/* Only bgpd is told of a dead next hop. Other protocols would install the blackhole. */
	if (nexthop->parent->node.prefix.len < 8 * pic_family_size(key->addr.family) ||
	    (key->source != RTPROT_BGP && pic_pathlist_has(cover->pathlist, PIC_DISCARD)))
		return BLIND_SPOT_STAYS_RESOLVED;
	return settings.host_only ? BLIND_SPOT_NONE : BLIND_SPOT_NEEDS_HOST_ONLY;
}

bool blind_spot_diverts(const struct pic_nexthop *nexthop, struct pic_addr *receiver)
{
	const struct pic_nexthop_key *key = &nexthop->key;

	if (key->kind != PIC_VTEP)
		return false;
	*receiver = vtep_entries_receiver(
		&(struct vtep_entries){vtep_entries_vrf_of(key->ifindex), key->addr,
				       key->is_mapped ? PIC_IPV6 : PIC_IPV4});
	return !pic_addr_equal(receiver, &key->addr);
}

/* Supposes a path to a VTEP, since no route need have one. */
static bool is_vtep_down(struct pic_chain *chain, const struct pic_nexthop_key *key,
			 const struct pic_view *view)
{
	struct pic_prefix host = pic_prefix_host(&key->addr);
	struct pic_nexthop vtep = {
		.key = *key, .parent = pic_leaf_match(pic_table_get(chain, key->table), &host)};

	vtep.parent_pathlist = vtep.parent ? vtep.parent->pathlist : NULL;
	return pic_nexthop_state(chain, &vtep, view) > PIC_DEGRADED;
}

bool blind_spot_diverts_to_failure(struct pic_chain *chain, const struct pic_pathlist *pathlist,
				   const struct pic_flat *flat, const struct pic_view *view)
{
	for (unsigned int i = 0; i < flat->count; i++) {
		const struct pic_nexthop *nexthop =
			pathlist->paths[flat->path[i].path_index].nexthop;
		struct pic_nexthop_key receiver = nexthop->key;

		if (blind_spot_diverts(nexthop, &receiver.addr) &&
		    is_vtep_down(chain, &receiver, view))
			return true;
	}
	return false;
}
