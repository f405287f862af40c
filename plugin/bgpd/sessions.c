// SPDX-License-Identifier: GPL-2.0-or-later
#include "sessions.h"

#include "channel/sender.h"
#include "common/address.h"
#include "nexthop_key.h"
#include "peer_link.h"
#include "pic_hash.h"
#include "pic_memory.h"

/* The most pairs of a peer and a next hop that are tracked. Any further ones are ignored. */
#define MAX_PEER_NEXTHOPS 262144

/* How a session is related to a next hop that it has sent. */
enum relation {
	/* The next hop is the session's own address, or came with it as its link-local one. */
	OWN,
	/* It is of the other address family, and is taken to be the same router. */
	ALIAS,
	THIRD_PARTY,
	RELATIONS,
};

struct tracked {
	struct pic_hash_node node;
	struct nexthop_key key;
	unsigned int peer_nexthops;
	/* How many of those are not marked as lost, for each relation. */
	unsigned int live[RELATIONS];
	/* The bits of enum channel_sessions that zebra was last told. */
	uint32_t sessions;
	/* What zebra was last told of the next hop: CHANNEL_NEXTHOP_UP, or DOWN, or 0. */
	enum channel_type told;
};

/* Records that a peer has sent a path with this next hop since its session came up. */
struct peer_nexthop {
	struct pic_hash_node node;
	struct {
		const struct peer *peer;
		const struct tracked *tracked;
	} key;
	LIST_ENTRY(peer_nexthop) entry;
	struct tracked *tracked;
	enum relation relation;
	/* The peer is a reflector, so losing its session says nothing about the next hop. */
	bool is_relayed;
	/* The next hop is an external primary that has at some time had a backup that may loop. */
	bool may_loop;
	/*
	 * The session is about to end. The record stays until it has, because a selection in
	 * between would otherwise note the path again, and tell zebra that its next hop is up.
	 */
	bool is_lost;
};

static struct pic_hash nexthops;
static struct pic_hash peer_nexthop_index;
static LIST_HEAD(, peer_nexthop) peer_nexthops;

static struct tracked *track(const struct nexthop_key *key)
{
	struct pic_hash_node *node = pic_hash_find(&nexthops, key, sizeof(*key));
	struct tracked *tracked;

	if (node)
		return PIC_CONTAINER(node, struct tracked, node);
	tracked = pic_alloc(sizeof(*tracked));
	tracked->key = *key;
	pic_hash_insert(&nexthops, &tracked->node, &tracked->key, sizeof(*key));
	return tracked;
}

static bool is_live(const struct tracked *tracked)
{
	return tracked->live[OWN] || tracked->live[ALIAS] || tracked->live[THIRD_PARTY];
}

/* Counts a session in or out, and keeps zebra up to date for as long as some session is left. */
static void set_lost(struct peer_nexthop *peer_nexthop, bool is_lost)
{
	struct tracked *tracked = peer_nexthop->tracked;
	const unsigned int *live = tracked->live;
	uint32_t sessions;

	tracked->live[peer_nexthop->relation] += peer_nexthop->is_lost - is_lost;
	peer_nexthop->is_lost = is_lost;
	sessions = (live[OWN] > 1 || live[ALIAS] || live[THIRD_PARTY] ? CHANNEL_SHARED : 0) |
		   (live[THIRD_PARTY] ? CHANNEL_RELAYED : 0);
	if (!is_live(tracked) ||
	    (tracked->told == CHANNEL_NEXTHOP_UP && tracked->sessions == sessions))
		return;
	tracked->told = CHANNEL_NEXTHOP_UP;
	tracked->sessions = sessions;
	nexthop_key_report(&tracked->key, CHANNEL_NEXTHOP_UP, sessions);
}

static struct pic_addr address_of(const struct peer *peer)
{
	const union sockunion *address = &compat_connection(peer)->su;
	uint8_t family = family_from_af(sockunion_family(address));

	return family ? pic_addr_make(family, sockunion_get_addr(address)) : (struct pic_addr){0};
}

static enum relation relation_of(const struct peer *peer, const struct nexthop_key *key,
				 const struct attr *attr)
{
	struct pic_addr own = address_of(peer),
			global = pic_addr_make(PIC_IPV6, &attr->mp_nexthop_global);

	if (own.family != key->nexthop.addr.family)
		return ALIAS;
	if (pic_addr_equal(&own, &key->nexthop.addr) ||
	    (own.family == PIC_IPV6 && pic_addr_equal(&own, &global)))
		return OWN;
	return THIRD_PARTY;
}

/* Whether bgpd goes on using the paths of a session that has ended. */
static bool keeps_stale_paths(const struct peer *peer)
{
	safi_t safi;
	afi_t afi;

	if (compat_connection(peer)->status == Deleted)
		return false;
	FOREACH_AFI_SAFI (afi, safi)
		if (CHECK_FLAG(peer->af_sflags[afi][safi], PEER_STATUS_LLGR_WAIT))
			return true;
	return CHECK_FLAG(peer->sflags, PEER_STATUS_NSF_WAIT);
}

/* Tells zebra the global address of a link-local next hop, since a BFD session may use that. */
static void tell_other_address(const struct nexthop_key *key, const struct attr *attr)
{
	struct channel_record record = {.type = CHANNEL_OTHER_ADDRESS, .count = 2, .vrf = key->vrf};

	record.paths[0].nexthop = key->nexthop;
	record.paths[1].nexthop.addr = pic_addr_make(PIC_IPV6, &attr->mp_nexthop_global);
	if (key->nexthop.ifindex && !pic_addr_is_link_local(&record.paths[1].nexthop.addr))
		sender_send_urgent(&record);
}

static void note_path(const struct bgp_path_info *path, const struct bgp_path_info *origin,
		      bool may_loop)
{
	struct peer_nexthop wanted = {.key.peer = origin->peer}, *peer_nexthop;
	struct pic_hash_node *node;
	struct nexthop_key key;

	if (!nexthop_key_of(path, &key))
		return;
	wanted.key.tracked = wanted.tracked = track(&key);
	node = pic_hash_find(&peer_nexthop_index, &wanted.key, sizeof(wanted.key));
	if (node) {
		PIC_CONTAINER(node, struct peer_nexthop, node)->may_loop |= may_loop;
		return;
	}

	wanted.may_loop = may_loop;
	wanted.relation = relation_of(origin->peer, &key, path->attr);
	wanted.is_lost = true;
	wanted.is_relayed = CHECK_FLAG(origin->attr->flag, ATTR_FLAG_BIT(BGP_ATTR_ORIGINATOR_ID));
	tell_other_address(&key, path->attr);
	peer_nexthop = pic_dup(&wanted, sizeof(wanted));
	peer_nexthop->tracked->peer_nexthops++;
	set_lost(peer_nexthop, false);
	pic_hash_insert(&peer_nexthop_index, &peer_nexthop->node, &peer_nexthop->key,
			sizeof(peer_nexthop->key));
	LIST_INSERT_HEAD(&peer_nexthops, peer_nexthop, entry);
}

/*
 * A backup that is internal and unlabelled may loop: the routers on the way to the other exit send
 * packets back while they still prefer us.
 */
static bool has_backup_that_may_loop(const struct choice *choice)
{
	for (unsigned int i = 0; i < choice->first_count; i++)
		if (path_origin(choice->backups[i])->peer->sort != BGP_PEER_EBGP &&
		    choice->described[i].label == CHANNEL_NO_LABEL)
			return true;
	return false;
}

void sessions_note(struct bgp_dest *dest, const struct choice *choice)
{
	bool may_loop = has_backup_that_may_loop(choice);

	for (const struct bgp_path_info *path = bgp_dest_get_bgp_path_info(dest);
	     path && peer_nexthop_index.count < MAX_PEER_NEXTHOPS; path = path->next) {
		const struct bgp_path_info *origin = path_origin(path);

		if (path_is_plain(path) &&
		    !CHECK_FLAG(path->flags | origin->flags, BGP_PATH_REMOVED) &&
		    (compat_is_established(origin->peer) || keeps_stale_paths(origin->peer)))
			note_path(path, origin,
				  may_loop && origin->peer->sort == BGP_PEER_EBGP &&
					  CHECK_FLAG(path->flags,
						     BGP_PATH_SELECTED | BGP_PATH_MULTIPATH));
	}
}

static bool is_worth_repair(const struct peer_nexthop *peer_nexthop, enum ending ending)
{
	if (peer_nexthop->is_relayed || keeps_stale_paths(peer_nexthop->key.peer))
		return false;
	/* A peer that closes its session still forwards, but it may be about to stop. */
	return ending == ENDING_FAILURE || (ending == ENDING_BY_PEER && !peer_nexthop->may_loop);
}

/* Returns whether this has made us tell zebra that the next hop is down. */
static bool mark_lost(struct peer_nexthop *peer_nexthop, enum ending ending)
{
	struct tracked *tracked = peer_nexthop->tracked;

	set_lost(peer_nexthop, true);
	if (is_live(tracked) || tracked->told == CHANNEL_NEXTHOP_DOWN ||
	    !is_worth_repair(peer_nexthop, ending))
		return false;
	tracked->told = CHANNEL_NEXTHOP_DOWN;
	nexthop_key_report(&tracked->key, CHANNEL_NEXTHOP_DOWN, 0);
	return true;
}

void sessions_expect_loss(const struct peer *peer, enum ending ending)
{
	struct peer_nexthop *peer_nexthop;
	unsigned int reported = 0;

	LIST_FOREACH (peer_nexthop, &peer_nexthops, entry)
		if (peer_nexthop->key.peer == peer)
			reported += mark_lost(peer_nexthop, ending);
	if (reported)
		zlog_info(
			"PIC: the session with %s in %s is ending; next hops reported as lost: %u",
			peer->host, peer->bgp->name_pretty, reported);
}

void sessions_cancel_loss(const struct peer *peer)
{
	struct peer_nexthop *peer_nexthop;

	LIST_FOREACH (peer_nexthop, &peer_nexthops, entry)
		if (peer_nexthop->key.peer == peer)
			set_lost(peer_nexthop, false);
}

static void remove_peer_nexthop(struct peer_nexthop *peer_nexthop)
{
	struct tracked *tracked = peer_nexthop->tracked;

	tracked->live[peer_nexthop->relation] -= !peer_nexthop->is_lost;
	if (--tracked->peer_nexthops == 0) {
		pic_hash_remove(&nexthops, &tracked->node);
		pic_free(tracked);
	}
	pic_hash_remove(&peer_nexthop_index, &peer_nexthop->node);
	LIST_REMOVE(peer_nexthop, entry);
	pic_free(peer_nexthop);
}

bool session_describe(const struct peer *peer, struct channel_record *record)
{
	struct channel_nexthop *nexthop = &record->paths[0].nexthop;

	record->count = 1;
	record->vrf = peer->bgp->vrf_id;
	*nexthop = (struct channel_nexthop){.addr = address_of(peer)};
	if (!pic_addr_is_link_local(&nexthop->addr))
		return nexthop->addr.family;
	nexthop->ifindex = peer_link(peer) ? peer_link(peer)->ifindex : 0;
	return nexthop->ifindex;
}

/*
 * Tells zebra's module the state of a peer that has BFD. The module uses that BFD session as a
 * trigger only while bgpd would act on it.
 */
static void tell_of_peer(const struct peer *peer, enum channel_type type)
{
	struct channel_record record = {.type = type};

	if (peer->bfd_config && session_describe(peer, &record))
		sender_send_urgent(&record);
}

void sessions_establish(struct peer *peer)
{
	ending_watch(peer);
	tell_of_peer(peer, CHANNEL_PEER_UP);
}

void sessions_lose(struct peer *peer)
{
	enum ending ending = ending_take(peer);
	struct peer_nexthop *peer_nexthop, *next;

	/* A capability that was still unread may have turned the loss into a graceful restart. */
	if (keeps_stale_paths(peer)) {
		sessions_cancel_loss(peer);
	} else {
		sessions_expect_loss(peer, ending);
		LIST_FOREACH_SAFE (peer_nexthop, &peer_nexthops, entry, next)
			if (peer_nexthop->key.peer == peer)
				remove_peer_nexthop(peer_nexthop);
	}
	if (ending == ENDING_RESTART)
		tell_of_peer(peer, CHANNEL_PEER_RESTARTS);
	else if (ending == ENDING_BY_US || ending == ENDING_BY_PEER)
		tell_of_peer(peer, CHANNEL_PEER_CLOSED);
}

void sessions_clear(void)
{
	struct peer_nexthop *peer_nexthop, *next;

	LIST_FOREACH_SAFE (peer_nexthop, &peer_nexthops, entry, next)
		remove_peer_nexthop(peer_nexthop);
}
