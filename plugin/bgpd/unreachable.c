// SPDX-License-Identifier: GPL-2.0-or-later
#include "unreachable.h"

#include "compat/bgpd_api.h"

#include <linux/sockios.h>
#include <sys/ioctl.h>

#include "channel/sender.h"
#include "common/address.h"
#include "path.h"
#include "pic_memory.h"

/*
 * The least time between two runs of unreachable_enforce(). FRR 10 selects one prefix per call, and
 * a run for each would cost more than the selection.
 */
#define ENFORCE_USEC 1000
/*
 * Extra time for a reflector to withdraw the paths through a lost host route. An announced prefix
 * needs none, since the reflector has that time while the announcement lasts.
 */
#define WITHDRAWAL_SECONDS 60

struct unreachable {
	LIST_ENTRY(unreachable) entry;
	vrf_id_t vrf;
	struct pic_prefix prefix;
};

static LIST_HEAD(, unreachable) known;

/* The next hops that bgpd tracks in a VRF for the prefix's family; NULL without an instance. */
static struct bgp_nexthop_cache_head *nexthops_of(vrf_id_t vrf, const struct prefix *prefix)
{
	struct bgp *bgp = bgp_lookup_by_vrf_id(vrf);

	return bgp ? &bgp->nexthop_cache_table[family2afi(prefix->family)] : NULL;
}

/*
 * bgpd takes a next hop that resolves to nothing as invalid for every kind of path, so we hide the
 * number of its resolutions. The flag for labels is left alone, because it could not be restored:
 * FRR 10.7 erases a resolution's labels whenever zebra reports that its link is up.
 */
static void set_validity(const struct unreachable *unreachable, bool is_valid)
{
	struct prefix prefix = prefix_to_frr(&unreachable->prefix);
	struct bgp_nexthop_cache_head *nexthops = nexthops_of(unreachable->vrf, &prefix);
	struct bgp_nexthop_cache *nexthop;

	if (!nexthops)
		return;
	frr_each (bgp_nexthop_cache, nexthops, nexthop) {
		unsigned int before = nexthop->nexthop_num;

		if (!prefix_match(&prefix, &nexthop->prefix) ||
		    CHECK_FLAG(nexthop->flags, BGP_NEXTHOP_EVPN_INCOMPLETE))
			continue;
		nexthop->nexthop_num = 0;
		for (const struct nexthop *resolved = nexthop->nexthop; is_valid && resolved;
		     resolved = resolved->next)
			nexthop->nexthop_num++;
		if (nexthop->nexthop_num == before)
			continue;
		UNSET_FLAG(nexthop->flags, BGP_NEXTHOP_VALID);
		if (nexthop->nexthop_num)
			SET_FLAG(nexthop->flags, BGP_NEXTHOP_VALID);
		/* A peer at this next hop could not connect meanwhile. Have it try at once. */
		if (is_valid)
			UNSET_FLAG(nexthop->flags, BGP_NEXTHOP_PEER_NOTIFIED);
		/* Some versions of bgpd select again only for a next hop that has this flag. */
		SET_FLAG(nexthop->change_flags, BGP_NEXTHOP_CHANGED);
		evaluate_paths(nexthop);
	}
}

static void forget(struct unreachable *unreachable)
{
	set_validity(unreachable, true);
	LIST_REMOVE(unreachable, entry);
	pic_free(unreachable);
}

/*
 * Whether a peer at a next hop has acknowledged data that was sent within these seconds. Data that
 * a blackhole route has refused counts as sent but not as in flight, so the queue must be empty.
 */
static bool has_answered(const struct bgp_nexthop_cache *nexthop, uint32_t seconds)
{
	struct tcp_info info;
	socklen_t size = sizeof(info);
	union sockunion address;
	const struct peer *peer;
	int queued;

	prefix2sockunion(&nexthop->prefix, &address);
	peer = peer_lookup(nexthop->bgp, &address);
	return peer && compat_is_established(peer) &&
	       !getsockopt(compat_connection(peer)->fd, IPPROTO_TCP, TCP_INFO, &info, &size) &&
	       info.tcpi_state == TCP_ESTABLISHED && info.tcpi_last_data_sent < seconds * 1000ULL &&
	       !ioctl(compat_connection(peer)->fd, SIOCOUTQ, &queued) && !queued;
}

/*
 * Whether BGP has had time to find a dead next hop by itself. A reflector's hold time with the
 * egress is assumed to be the same as with us. Stale paths go when their own timer ends.
 */
static bool has_outlasted_hold_time(const struct bgp_nexthop_cache *nexthop,
				    const struct channel_record *record)
{
	const struct peer *peer = path_origin(LIST_FIRST(&nexthop->paths))->peer;
	uint32_t seconds = peer->v_holdtime ? peer->v_holdtime : BGP_DEFAULT_HOLDTIME;

	if (record->type == CHANNEL_DOUBTED)
		seconds += WITHDRAWAL_SECONDS;
	return record->type != CHANNEL_UNREACHABLE && record->primaries > seconds &&
	       !CHECK_FLAG(peer->sflags, PEER_STATUS_NSF_WAIT);
}

/* Returns why a dead prefix may be alive after all, or NULL. This router decides that alone. */
static const char *find_sign_of_life(const struct channel_record *record, bool *has_paths)
{
	struct prefix prefix = prefix_to_frr(&record->prefix);
	struct bgp_nexthop_cache_head *nexthops = nexthops_of(record->vrf, &prefix);
	struct bgp_nexthop_cache *nexthop;
	bool is_overdue = true;

	*has_paths = false;
	for (nexthop = nexthops ? bgp_nexthop_cache_first(nexthops) : NULL; nexthop;
	     nexthop = bgp_nexthop_cache_next(nexthops, nexthop)) {
		if (!prefix_match(&prefix, &nexthop->prefix))
			continue;
		if (has_answered(nexthop, record->primaries))
			return "a peer there answers";
		if (LIST_EMPTY(&nexthop->paths))
			continue;
		*has_paths = true;
		is_overdue = is_overdue && has_outlasted_hold_time(nexthop, record);
	}
	return *has_paths && is_overdue ? "its paths have outlasted the hold time" : NULL;
}

static void answer(const struct channel_record *record, enum channel_type type, const char *reason)
{
	char text[PIC_PREFIX_STRLEN];

	if (reason)
		zlog_info("PIC: %s is no longer held to be unreachable: %s",
			  pic_prefix_str(&record->prefix, text), reason);
	sender_send_urgent(&(struct channel_record){
		.type = type, .vrf = record->vrf, .prefix = record->prefix});
}

static void set_dead(const struct channel_record *record, bool is_dead)
{
	struct unreachable *unreachable;

	LIST_FOREACH (unreachable, &known, entry)
		if (unreachable->vrf == record->vrf &&
		    !pic_prefix_cmp(&unreachable->prefix, &record->prefix))
			break;
	if (unreachable && !is_dead)
		forget(unreachable);
	if (!unreachable && is_dead) {
		unreachable =
			pic_dup(&(struct unreachable){.vrf = record->vrf, .prefix = record->prefix},
				sizeof(*unreachable));
		LIST_INSERT_HEAD(&known, unreachable, entry);
		set_validity(unreachable, false);
	}
}

void unreachable_take(const struct channel_record *record)
{
	const char *sign_of_life;
	bool has_paths;

	if (record->type < CHANNEL_UNREACHABLE || record->type > CHANNEL_REACHABLE)
		return;
	if (record->type == CHANNEL_REACHABLE) {
		set_dead(record, false);
		return;
	}
	sign_of_life = find_sign_of_life(record, &has_paths);
	/* Once its paths are gone, a peer that lost its host route may connect by another route. */
	set_dead(record, has_paths || record->type != CHANNEL_DOUBTED);
	if (sign_of_life)
		answer(record, CHANNEL_REACHABLE, sign_of_life);
	else if (!has_paths && record->type == CHANNEL_UNANNOUNCED)
		answer(record, CHANNEL_REACHABLE, "no path leads there");
	else if (!has_paths && record->type == CHANNEL_DOUBTED)
		answer(record, CHANNEL_UNUSED, NULL);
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
	if (!sender_is_connected())
		unreachable_clear();
	unreachable_enforce();
}

void unreachable_clear(void)
{
	struct unreachable *unreachable, *next;

	LIST_FOREACH_SAFE (unreachable, &known, entry, next)
		forget(unreachable);
}
