// SPDX-License-Identifier: GPL-2.0-or-later
#include "vtep_entries.h"

#include "compat/zebra_evpn.h"
#include "compat/zebra_policy.h"

/*
 * The first prefix stands for our hold in zebra's list, and the second is there only for a moment.
 * No route can have either, since they have bits set beyond their length.
 */
static const struct prefix holder = {.family = AF_INET, .u.val = {255, 255, 255, 255}};
static const struct prefix visitor = {.family = AF_INET, .u.val = {255, 255, 255, 254}};

/* No VTEP has the broadcast address as its router MAC. */
static const struct ethaddr no_router_mac = {{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}};

vrf_id_t vtep_entries_vrf_of(uint32_t svi)
{
	const struct interface *link = if_lookup_by_index_per_ns(zebra_ns_lookup(NS_DEFAULT), svi);
	struct zebra_l3vni *l3vni = link && link->vrf ? zl3vni_from_vrf(link->vrf->vrf_id) : NULL;

	return l3vni && l3vni->svi_if == link && is_l3vni_oper_up(l3vni) ? link->vrf->vrf_id
									 : VRF_UNKNOWN;
}

static void add_flaps(const struct zserv *client, void *sum)
{
	*(uint32_t *)sum += client->l3vnidel_cnt;
}

uint32_t vtep_entries_flaps(void)
{
	uint32_t flaps = 0;

	compat_each_client(add_flaps, &flaps);
	return flaps;
}

static struct ipaddr address_of(const struct vtep_entries *entries)
{
	struct pic_addr mapped = pic_addr_map(&entries->vtep);
	struct ipaddr address;

	memset(&address, 0, sizeof(address));
	if (entries->family == PIC_IPV4) {
		address.ipa_type = IPADDR_V4;
		memcpy(&address.ipaddr_v4, entries->vtep.bytes, sizeof(address.ipaddr_v4));
	} else {
		address.ipa_type = IPADDR_V6;
		memcpy(&address.ipaddr_v6, mapped.bytes, sizeof(address.ipaddr_v6));
	}
	return address;
}

static struct zebra_neigh *find_neighbour(const struct vtep_entries *entries)
{
	struct zebra_l3vni *l3vni = zl3vni_from_vrf(entries->vrf);
	struct ipaddr address = address_of(entries);

	return l3vni ? compat_find_vtep(l3vni, &address) : NULL;
}

static struct zebra_mac *find_fdb_entry(vrf_id_t vrf, const struct ethaddr *router_mac)
{
	struct zebra_l3vni *l3vni = zl3vni_from_vrf(vrf);
	struct zebra_mac wanted = {.macaddr = *router_mac};

	return l3vni ? hash_lookup(l3vni->rmac_table, &wanted) : NULL;
}

struct vtep_entries_state vtep_entries_read(const struct vtep_entries *entries)
{
	struct zebra_neigh *neighbour = find_neighbour(entries);
	struct host_rb_entry wanted = {.p = holder}, *hold;

	if (!neighbour)
		return (struct vtep_entries_state){0};
	hold = RB_FIND(host_rb_tree_entry, &neighbour->host_rb, &wanted);
	return (struct vtep_entries_state){
		.exist = true,
		.are_held = hold,
		.have_routes = RB_MIN(host_rb_tree_entry, &neighbour->host_rb) != hold ||
			       RB_MAX(host_rb_tree_entry, &neighbour->host_rb) != hold,
		.are_whole = find_fdb_entry(entries->vrf, &neighbour->emac),
		.router_mac = neighbour->emac,
	};
}

struct pic_addr vtep_entries_receiver(const struct vtep_entries *entries)
{
	const struct zebra_neigh *neighbour = find_neighbour(entries);
	struct zebra_mac *fdb_entry =
		neighbour ? find_fdb_entry(entries->vrf, &neighbour->emac) : NULL;

	return fdb_entry ? pic_addr_make(PIC_IPV4, compat_vtep_of(fdb_entry)) : entries->vtep;
}

bool vtep_entries_conflict(const struct vtep_entries *entries, const struct ethaddr *router_mac)
{
	const struct zebra_l3vni *l3vni = zl3vni_from_vrf(entries->vrf);
	struct zebra_mac *fdb_entry = find_fdb_entry(entries->vrf, router_mac);
	struct vtep_entries_state state = vtep_entries_read(entries);

	/* There, zebra keeps a third entry for all VRFs together, which a hold could overwrite. */
	if (l3vni && compat_is_on_shared_device(l3vni))
		return true;
	if (is_zero_mac(router_mac) ||
	    (state.have_routes && memcmp(&state.router_mac, router_mac, sizeof(*router_mac)) != 0))
		return true;
	return fdb_entry &&
	       memcmp(compat_vtep_of(fdb_entry), entries->vtep.bytes, sizeof(struct in_addr)) != 0;
}

static void add_prefix(const struct vtep_entries *entries, const struct ethaddr *router_mac,
		       const struct prefix *prefix)
{
	struct ipaddr address = address_of(entries);

	zebra_vxlan_evpn_vrf_route_add(entries->vrf, router_mac, &address, prefix);
}

static void remove_prefix(const struct vtep_entries *entries, struct prefix prefix)
{
	struct ipaddr address = address_of(entries);

	zebra_vxlan_evpn_vrf_route_del(entries->vrf, &address, &prefix);
}

/* FRR 8 lists a VTEP again each time that it writes the FDB entry, but removes it only once. */
static void drop_repeated_vtep(struct list *vteps)
{
	struct listnode *last = listtail(vteps);

	for (const struct listnode *node = listhead(vteps); node != last; node = node->next) {
		if (ipaddr_cmp(node->data, last->data) == 0) {
			vteps->del(last->data);
			list_delete_node(vteps, last);
			return;
		}
	}
}

/* zebra writes an entry only if its record changes, so this spoils the records first. */
static void write_again(const struct vtep_entries *entries)
{
	struct zebra_neigh *neighbour = find_neighbour(entries);
	struct ethaddr router_mac = neighbour->emac;
	struct zebra_mac *fdb_entry = find_fdb_entry(entries->vrf, &router_mac);

	if (!is_l3vni_oper_up(zl3vni_from_vrf(entries->vrf)) ||
	    vtep_entries_conflict(entries, &router_mac))
		return;
	neighbour->emac = no_router_mac;
	if (fdb_entry)
		compat_vtep_of(fdb_entry)->s_addr = INADDR_ANY;
	add_prefix(entries, &router_mac, &visitor);
	remove_prefix(entries, visitor);
	if (fdb_entry)
		drop_repeated_vtep(fdb_entry->nh_list);
}

void vtep_entries_hold(const struct vtep_entries *entries, const struct ethaddr *router_mac)
{
	struct vtep_entries_state before = vtep_entries_read(entries);
	bool was_known = before.exist || find_fdb_entry(entries->vrf, router_mac);

	if (!before.are_held)
		add_prefix(entries, router_mac, &holder);
	if (was_known && find_neighbour(entries))
		write_again(entries);
}

/*
 * Before FRR 10.4, zebra may delete the FDB entry along with one family's neighbour entry although
 * the other family needs it. So we have zebra list the other family as a user. If it cannot tell
 * the two apart, we keep it from finding the FDB entry.
 */
static void spare_other_family(const struct vtep_entries *entries, const struct ethaddr *router_mac)
{
	struct vtep_entries other = {entries->vrf, entries->vtep,
				     entries->family == PIC_IPV4 ? PIC_IPV6 : PIC_IPV4};
	struct vtep_entries_state state = vtep_entries_read(&other);
	const struct zebra_mac *fdb_entry;

	if (!state.exist || memcmp(&state.router_mac, router_mac, sizeof(*router_mac)) != 0)
		return;
	write_again(&other);
	fdb_entry = find_fdb_entry(entries->vrf, router_mac);
	if (fdb_entry && listcount(fdb_entry->nh_list) == 1)
		find_neighbour(entries)->emac = no_router_mac;
}

/*
 * FRR 8 lists only the first VTEP that has a router MAC. If another has taken the FDB entry over
 * from ours, we list that one instead, so that the entry stays.
 */
static void spare_other_vtep(const struct vtep_entries *entries, const struct ethaddr *router_mac)
{
	struct zebra_mac *fdb_entry = find_fdb_entry(entries->vrf, router_mac);
	struct ipaddr *listed = fdb_entry && listcount(fdb_entry->nh_list) == 1
					? listnode_head(fdb_entry->nh_list)
					: NULL;

	if (listed && IS_IPADDR_V4(listed))
		listed->ipaddr_v4 = *compat_vtep_of(fdb_entry);
}

void vtep_entries_release(const struct vtep_entries *entries)
{
	struct vtep_entries_state state = vtep_entries_read(entries);

	if (!state.are_held)
		return;
	if (!state.have_routes) {
		spare_other_vtep(entries, &state.router_mac);
		spare_other_family(entries, &state.router_mac);
	}
	remove_prefix(entries, holder);
}
