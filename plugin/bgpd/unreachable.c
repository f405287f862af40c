// SPDX-License-Identifier: GPL-2.0-or-later
#include "unreachable.h"

#include "compat/bgpd_api.h"

#include "common/address.h"
#include "common/sender.h"
#include "pic_memory.h"

#define VALID_BITS (BGP_NEXTHOP_VALID | BGP_NEXTHOP_LABELED_VALID)
/* 10.x selects one prefix a call, and looking each time would cost more than that. */
#define ENFORCE_USEC 1000

struct unreachable {
	LIST_ENTRY(unreachable) entry;
	vrf_id_t vrf;
	struct pic_prefix prefix;
	bool is_announced;
};

static LIST_HEAD(, unreachable) known;

static bool holds(const struct unreachable *unreachable, const struct bgp_nexthop_cache *nexthop)
{
	struct prefix prefix = prefix_to_frr(&unreachable->prefix);

	return nexthop->prefix.family == prefix.family && prefix_match(&prefix, &nexthop->prefix);
}

/* Returns the paths that have a next hop in the prefix. */
static size_t set_validity(const struct unreachable *unreachable, bool is_valid)
{
	struct bgp *bgp = bgp_lookup_by_vrf_id(unreachable->vrf);
	afi_t afi = unreachable->prefix.addr.family == PIC_IPV4 ? AFI_IP : AFI_IP6;
	struct bgp_nexthop_cache *nexthop;
	size_t paths = 0;

	if (!bgp)
		return 0;
	frr_each (bgp_nexthop_cache, &bgp->nexthop_cache_table[afi], nexthop) {
		unsigned int before = nexthop->flags;

		if (!holds(unreachable, nexthop))
			continue;
		paths += nexthop->path_count;
		UNSET_FLAG(nexthop->flags, VALID_BITS);
		for (const struct nexthop *resolved = nexthop->nexthop; is_valid && resolved;
		     resolved = resolved->next)
			SET_FLAG(nexthop->flags,
				 resolved->nh_label ? VALID_BITS : BGP_NEXTHOP_VALID);
		if (nexthop->flags != before)
			evaluate_paths(nexthop);
	}
	return paths;
}

static void forget(struct unreachable *unreachable)
{
	set_validity(unreachable, true);
	LIST_REMOVE(unreachable, entry);
	pic_free(unreachable);
}

void unreachable_take(const struct channel_record *record)
{
	struct unreachable *unreachable;

	LIST_FOREACH (unreachable, &known, entry)
		if (unreachable->vrf == record->vrf &&
		    !pic_prefix_cmp(&unreachable->prefix, &record->prefix))
			break;
	if (record->type != CHANNEL_UNREACHABLE && record->type != CHANNEL_UNANNOUNCED) {
		if (unreachable && record->type == CHANNEL_REACHABLE)
			forget(unreachable);
		return;
	}
	if (!unreachable) {
		unreachable =
			pic_dup(&(struct unreachable){.vrf = record->vrf, .prefix = record->prefix},
				sizeof(*unreachable));
		LIST_INSERT_HEAD(&known, unreachable, entry);
	}
	unreachable->is_announced = record->type == CHANNEL_UNREACHABLE;
	set_validity(unreachable, false);
}

void unreachable_enforce(void)
{
	const struct unreachable *unreachable;
	static struct timeval last;

	if (LIST_EMPTY(&known) || monotime_since(&last, NULL) < ENFORCE_USEC)
		return;
	LIST_FOREACH (unreachable, &known, entry)
		set_validity(unreachable, false);
	monotime(&last);
}

void unreachable_release(void)
{
	const struct unreachable *unreachable;

	if (!sender_is_connected())
		unreachable_clear();
	LIST_FOREACH (unreachable, &known, entry)
		if (!set_validity(unreachable, false) && !unreachable->is_announced)
			sender_send_urgent(&(struct channel_record){.type = CHANNEL_REACHABLE,
								    .vrf = unreachable->vrf,
								    .prefix = unreachable->prefix});
}

void unreachable_clear(void)
{
	struct unreachable *unreachable, *next;

	LIST_FOREACH_SAFE (unreachable, &known, entry, next)
		forget(unreachable);
}
