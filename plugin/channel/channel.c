// SPDX-License-Identifier: GPL-2.0-or-later
#include "channel.h"

#include <string.h>

#include "pic_hash.h"

#define FIXED_SIZE offsetof(struct channel_record, paths)

_Static_assert(FIXED_SIZE == 28 && sizeof(struct channel_path) == 56, "the format is fixed");

static const uint32_t magic = CHANNEL_MAGIC;

uint32_t channel_tag(const struct pic_addr *primaries, unsigned int count)
{
	uint32_t tag = 0;

	for (unsigned int i = 0; i < count; i++) {
		unsigned int first = 0;

		while (!pic_addr_equal(&primaries[first], &primaries[i]))
			first++;
		if (first == i)
			tag += pic_hash_bytes(&primaries[i], sizeof(primaries[i]));
	}
	if (!count)
		return CHANNEL_NO_PRIMARIES;
	return tag > CHANNEL_NO_PRIMARIES ? tag : CHANNEL_NO_PRIMARIES + 1;
}

bool channel_put(struct channel_datagram *datagram, const struct channel_record *record)
{
	if (!datagram->size) {
		memcpy(datagram->bytes, &magic, sizeof(magic));
		datagram->size = sizeof(magic);
	}
	if (channel_record_size(record) > sizeof(datagram->bytes) - datagram->size)
		return false;
	memcpy(datagram->bytes + datagram->size, record, channel_record_size(record));
	datagram->size += channel_record_size(record);
	return true;
}

/* Whether this is an IP prefix with no bit set beyond its length. */
static bool is_canonical(const struct pic_prefix *prefix)
{
	struct pic_prefix masked;

	if (prefix->addr.family != PIC_IPV4 && prefix->addr.family != PIC_IPV6)
		return false;
	masked = pic_prefix_make(&prefix->addr, prefix->len);
	return !memcmp(&masked, prefix, sizeof(masked));
}

static const char *check(const struct channel_record *record)
{
	for (unsigned int i = 0; i < record->count; i++) {
		const struct channel_nexthop *nexthop = &record->paths[i].nexthop;
		struct pic_prefix host = {nexthop->addr, 8 * pic_family_size(nexthop->addr.family)};

		if (!is_canonical(&host) ||
		    (pic_addr_is_link_local(&nexthop->addr) && !nexthop->ifindex))
			return "an invalid next hop";
		if (record->paths[i].is_vtep &&
		    (nexthop->addr.family != PIC_IPV4 || !nexthop->ifindex))
			return "an invalid VTEP";
		if (record->paths[i].label >= 1U << 20 &&
		    record->paths[i].label != CHANNEL_NO_LABEL)
			return "an invalid label";
		if (record->paths[i].refusal >= CHANNEL_REFUSALS)
			return "an unknown refusal";
	}
	switch (record->type) {
	case CHANNEL_BACKUPS:
	case CHANNEL_CHECK:
	case CHANNEL_UNDECIDED:
	case CHANNEL_QUERY:
	case CHANNEL_UNREACHABLE:
	case CHANNEL_DOUBTED:
	case CHANNEL_UNANNOUNCED:
	case CHANNEL_REACHABLE:
	case CHANNEL_UNUSED:
		return is_canonical(&record->prefix) ? NULL : "an invalid prefix";
	case CHANNEL_NEXTHOP_DOWN:
	case CHANNEL_NEXTHOP_UP:
	case CHANNEL_BURST:
	case CHANNEL_PEER_UP:
	case CHANNEL_PEER_CLOSED:
	case CHANNEL_PEER_RESTARTS:
	case CHANNEL_PEER_ROLE:
		return record->count == 1 ? NULL : "a wrong number of next hops";
	case CHANNEL_OTHER_ADDRESS:
		return record->count == 2 ? NULL : "a wrong number of next hops";
	case CHANNEL_HELLO:
		return record->primaries <= CHANNEL_OSPFD ? NULL : "an unknown role";
	case CHANNEL_SYNC_BEGIN:
	case CHANNEL_SYNC_END:
	case CHANNEL_CHECK_BEGIN:
	case CHANNEL_CHECK_END:
	case CHANNEL_VERIFY:
	case CHANNEL_HEARTBEAT:
		return NULL;
	default:
		return "an unknown record";
	}
}

/* Passes each record to the handler or, if that is NULL, only validates the records. */
static const char *read_records(const uint8_t *bytes, size_t size, channel_handler *handler,
				void *arg)
{
	struct channel_record record;

	for (size_t at = sizeof(magic); at < size; at += channel_record_size(&record)) {
		const char *error;

		if (size - at < FIXED_SIZE)
			return "a truncated record";
		memcpy(&record, bytes + at, FIXED_SIZE);
		if (record.count > CHANNEL_MAX_BACKUPS)
			return "too many next hops";
		if (size - at < channel_record_size(&record))
			return "a truncated record";
		memcpy(&record, bytes + at, channel_record_size(&record));
		error = handler ? NULL : check(&record);
		if (error)
			return error;
		if (handler)
			handler(&record, arg);
	}
	return NULL;
}

const char *channel_parse(const void *bytes, size_t size, channel_handler *handler, void *arg)
{
	const char *error;

	if (size < sizeof(magic) || memcmp(bytes, &magic, sizeof(magic)) != 0)
		return "another version of the channel";
	if (size > CHANNEL_DATAGRAM_SIZE)
		return "an oversize datagram";
	error = read_records(bytes, size, NULL, NULL);
	return error ? error : read_records(bytes, size, handler, arg);
}
