// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The format of the channel between zebra's module and the others: datagrams on a Unix
 * socket, each a header and then records in the host's byte order. No state,
 * no I/O and no FRR. The reader trusts nothing in a datagram.
 */
#ifndef PIC_COMMON_CHANNEL_H
#define PIC_COMMON_CHANNEL_H

#include <stddef.h>

#include "pic_prefix.h"

/* "PIC" and a version. Any change of the format needs a new one. */
#define CHANNEL_MAGIC 0x50494301U
/* Added to the path of zebra's API socket, which both daemons know. */
#define CHANNEL_SUFFIX ".pic"
/* About 200 prefixes, which keep zebra from a repair for a millisecond or two. */
#define CHANNEL_DATAGRAM_SIZE 16384
#define CHANNEL_MAX_BACKUPS 16

/* Matches any primaries: the prefix is to have no backup from now on. */
#define CHANNEL_ANY_PRIMARIES 0
/* The tag of no primaries: bgpd has no path for the prefix. */
#define CHANNEL_NO_PRIMARIES 1

enum channel_type {
	/* The backups of a prefix, perhaps none, while it has these primaries. */
	CHANNEL_BACKUPS = 1,
	/* No session supplies the record's one next hop any more; one does again. */
	CHANNEL_NEXTHOP_DOWN,
	CHANNEL_NEXTHOP_UP,
	/* Backups that were not sent again between these two no longer hold. */
	CHANNEL_SYNC_BEGIN,
	CHANNEL_SYNC_END,
	/* bgpd's event loop is turning. */
	CHANNEL_HEARTBEAT,
	/* Two next hops: a link-local one, and the global address that came with it. */
	CHANNEL_TWIN,
	/* A connection's first record, with an enum channel_role for "primaries". */
	CHANNEL_HELLO,
	/*
	 * All border routers announce the prefix as unreachable; only some do; none does any
	 * more, which is no news of its return. From ospfd to zebra, and on to bgpd.
	 */
	CHANNEL_UNREACHABLE,
	CHANNEL_DOUBTED,
	CHANNEL_UNANNOUNCED,
	/* From zebra: the prefix is back. From bgpd: no path has a next hop in it any more. */
	CHANNEL_REACHABLE,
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

/* Not a label: those have 20 bits. */
#define CHANNEL_NO_LABEL UINT32_MAX

struct channel_path {
	struct channel_nexthop nexthop;
	/* Where the next hop is: another VRF than the record's if the path is imported. */
	uint32_t vrf;
	uint32_t label;
	/* Unless it is zero, an SRv6 SID takes the label's place. */
	uint8_t sid[16];
	/* It is a backup of the second rank. */
	uint32_t is_second;
};

/* On the wire it ends after "count" paths. */
struct channel_record {
	uint8_t type;
	uint8_t count;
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
 * Stands for a set of primary next hops, whatever their order and repeats. A
 * route and its backups travel apart, and this says whether they belong
 * together. Never CHANNEL_ANY_PRIMARIES.
 */
uint32_t channel_tag(const struct pic_addr *primaries, unsigned int count);

/* False, and no change, if the datagram is full. An empty one has size 0. */
bool channel_put(struct channel_datagram *datagram, const struct channel_record *record);

typedef void channel_handler(const struct channel_record *record, void *arg);

/* Hands over all records or, returning what is wrong with the datagram, none. */
const char *channel_parse(const void *bytes, size_t size, channel_handler *handler, void *arg);

#endif
