// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Defines the format of the channel between zebra's module and those of bgpd and ospfd. The channel
 * carries datagrams on a Unix socket, each a header followed by records in the host's byte order.
 * This code has no state, does no I/O and does not use FRR. The reader trusts nothing in a
 * datagram.
 */
#ifndef PIC_CHANNEL_CHANNEL_H
#define PIC_CHANNEL_CHANNEL_H

#include <stddef.h>

#include "pic_prefix.h"

/*
 * The header: "PIC" and a version number. Any change of the format needs a new version.
 *
 * No version may change the following. A header without records is a greeting. If a connection's
 * first datagram is of another version, zebra keeps the connection open and ignores all that it
 * carries. If that datagram is a greeting, zebra answers with its own.
 */
#define CHANNEL_MAGIC 0x50494304U
#define CHANNEL_VERSION_MASK 0xffU
#define CHANNEL_VERSION (CHANNEL_MAGIC & CHANNEL_VERSION_MASK)
/* Added to the path of zebra's API socket, which both daemons know. */
#define CHANNEL_SUFFIX ".pic"
/* A datagram holds about 200 prefixes, which delay a repair in zebra by a millisecond or two. */
#define CHANNEL_DATAGRAM_SIZE 16384
#define CHANNEL_MAX_BACKUPS 16

/* This tag matches any primaries: the prefix is to have no backup from now on. */
#define CHANNEL_ANY_PRIMARIES 0
/* This tag means that bgpd has no path for the prefix. */
#define CHANNEL_NO_PRIMARIES 1

enum channel_type {
	/* The backups of a prefix, perhaps none. They are valid while it has these primaries. */
	CHANNEL_BACKUPS = 1,
	/* The last session that had sent the record's one next hop is lost. */
	CHANNEL_NEXTHOP_DOWN,
	/*
	 * A session has sent that next hop, for the first time or again, or the sessions that have
	 * it have changed. "primaries" holds the bits of enum channel_sessions.
	 */
	CHANNEL_NEXTHOP_UP,
	/* Backups that were not sent again between these two records are no longer valid. */
	CHANNEL_SYNC_BEGIN,
	CHANNEL_SYNC_END,
	/* The sender's event loop is still running. */
	CHANNEL_HEARTBEAT,
	/* Two next hops: a link-local one, and the global address that came with it. */
	CHANNEL_OTHER_ADDRESS,
	/* Says who has connected. Its field "primaries" holds an enum channel_role. */
	CHANNEL_HELLO,
	/*
	 * Between these two records, bgpd sends its tables to be compared with what zebra holds. In
	 * the first, "primaries" holds zebra's ticket, or CHANNEL_IN_BACKGROUND.
	 */
	CHANNEL_CHECK_BEGIN,
	CHANNEL_CHECK_END,
	/* Like CHANNEL_BACKUPS, but zebra should have these backups already. */
	CHANNEL_CHECK,
	/* The prefix awaits selection, so zebra keeps its backups until further notice. */
	CHANNEL_UNDECIDED,
	/* From zebra: run a check now, with the ticket in "primaries". */
	CHANNEL_VERIFY,
	/* Asks what zebra holds for the prefix. zebra answers with a CHANNEL_BACKUPS record. */
	CHANNEL_QUERY,
	/* The session with the record's one address is established. */
	CHANNEL_PEER_UP,
	/* That session was closed on purpose. */
	CHANNEL_PEER_CLOSED,
	/* That session has ended in a graceful restart. */
	CHANNEL_PEER_RESTARTS,
	/* "primaries" is 1 if the peer at that address relies on our routes; see send_back.h. */
	CHANNEL_PEER_ROLE,
	/*
	 * ospfd sends CHANNEL_UNREACHABLE if all border routers announce the prefix as unreachable,
	 * CHANNEL_DOUBTED if only some do, and CHANNEL_UNANNOUNCED if none does any more, which
	 * does not mean that the prefix is back. zebra passes the first and the last on to bgpd,
	 * and sends CHANNEL_DOUBTED for a lost host route. It repeats these records while the
	 * prefix is dead, with the seconds since the last change in "primaries".
	 */
	CHANNEL_UNREACHABLE,
	CHANNEL_DOUBTED,
	CHANNEL_UNANNOUNCED,
	/* From zebra: the prefix is back. From bgpd: there is no reason left to avoid it. */
	CHANNEL_REACHABLE,
	/* From bgpd: no path has a next hop in the dead prefix any more. */
	CHANNEL_UNUSED,
	/* The record's one next hop is losing prefixes fast. bgpd repeats this while it is. */
	CHANNEL_BURST,
};

/* Which sessions have paths through a next hop, apart from one with that very address. */
enum channel_sessions {
	/* There is another, so its paths stay when that one ends. */
	CHANNEL_SHARED = 1,
	/* One is with another router, such as a route server, and outlives the next hop. */
	CHANNEL_RELAYED = 2,
};

/* The ticket of a check that no command has asked for. */
#define CHANNEL_IN_BACKGROUND 0

/* Why zebra does not install a backup that bgpd has chosen. */
enum channel_refusal {
	CHANNEL_ACCEPTED,
	/* The route map of "ip protocol" or "ipv6 protocol" denies the backup. */
	CHANNEL_REFUSED_ROUTE_MAP,
	/* That route map gives the backup a source address other than the route's. */
	CHANNEL_REFUSED_SOURCE,
	/* zebra would prefer another protocol's route. */
	CHANNEL_REFUSED_DISTANCE,
	/* The backup exceeds zebra's limit on a route's next hops. */
	CHANNEL_REFUSED_ECMP,
	/* It is a second backup, and bgpd would stay with a first backup that zebra refuses. */
	CHANNEL_REFUSED_FIRST,
	/* We cannot have zebra install the neighbour and FDB entries for the backup's VTEP. */
	CHANNEL_REFUSED_VTEP,
	CHANNEL_REFUSALS,
};

enum channel_role {
	/* A daemon's second connection, for batches. */
	CHANNEL_BULK,
	CHANNEL_BGPD,
	CHANNEL_OSPFD,
};

struct channel_nexthop {
	/* 0 if the address is to be resolved. */
	uint32_t ifindex;
	struct pic_addr addr;
	uint8_t zero[3];
};

/* This cannot be a real label, since those have 20 bits. */
#define CHANNEL_NO_LABEL UINT32_MAX

struct channel_path {
	struct channel_nexthop nexthop;
	/* The next hop's VRF, which differs from the record's if the path is imported. */
	uint32_t vrf;
	uint32_t label;
	union {
		/* Unless it is zero, an SRv6 SID takes the label's place. */
		uint8_t sid[16];
		/* A VTEP has its router MAC here instead. */
		uint8_t router_mac[6];
	};
	/* The tag and the distance of the route that bgpd would make of this path. */
	uint32_t tag;
	uint8_t distance;
	/* The path's share among the backups of its rank, at least 1. */
	uint8_t weight;
	/* The path is a second backup, which is used once the first backups are gone too. */
	uint8_t is_second : 1;
	/* The path was learnt from a peer in our own AS or confederation. */
	uint8_t is_internal : 1;
	/* These three stand for the flags of the same names in enum pic_path_flag. */
	uint8_t may_loop : 1;
	uint8_t returns : 1;
	uint8_t needs_link_down : 1;
	/* The next hop is a VTEP. Its interface is the L3VNI's SVI, and its VRF the underlay. */
	uint8_t is_vtep : 1;
	uint8_t zero : 2;
	/* An enum channel_refusal. It is set only in the answer to CHANNEL_QUERY. */
	uint8_t refusal;
};

/* On the wire, a record ends after "count" paths. */
struct channel_record {
	uint8_t type;
	uint8_t count : 5;
	/* In a record of backups, the first three bits of enum pic_trait. */
	uint8_t traits : 3;
	struct pic_prefix prefix;
	uint32_t vrf;
	/* See channel_tag(). */
	uint32_t primaries;
	struct channel_path paths[CHANNEL_MAX_BACKUPS];
};

static inline size_t channel_record_size(const struct channel_record *record)
{
	return offsetof(struct channel_record, paths) + record->count * sizeof(record->paths[0]);
}

struct channel_datagram {
	size_t size;
	uint8_t bytes[CHANNEL_DATAGRAM_SIZE];
};

/*
 * Returns a tag for a set of primary next hops, whatever their order and repeats. A route and its
 * backups reach zebra separately, and the tag shows whether they belong together. It is never
 * CHANNEL_ANY_PRIMARIES.
 */
uint32_t channel_tag(const struct pic_addr *primaries, unsigned int count);

/* Appends a record. False, with no change, if it does not fit. An empty datagram has size 0. */
bool channel_put(struct channel_datagram *datagram, const struct channel_record *record);

typedef void channel_handler(const struct channel_record *record, void *arg);

/*
 * Passes all records to the handler and returns NULL. If the datagram is invalid, it passes none
 * and returns what is wrong.
 */
const char *channel_parse(const void *bytes, size_t size, channel_handler *handler, void *arg);

#endif
