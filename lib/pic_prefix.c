// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_prefix.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

unsigned int pic_family_size(uint8_t family)
{
	static const uint8_t sizes[PIC_FAMILIES] = {
		[PIC_IPV4] = 4, [PIC_IPV6] = 16, [PIC_MPLS] = 4};

	return family < PIC_FAMILIES ? sizes[family] : 0;
}

struct pic_addr pic_addr_make(uint8_t family, const void *bytes)
{
	struct pic_addr addr = {.family = family};

	/* A copy of a known size needs no call, and this runs several times for every prefix. */
	if (family == PIC_IPV6)
		memcpy(addr.bytes, bytes, sizeof(addr.bytes));
	else if (pic_family_size(family))
		memcpy(addr.bytes, bytes, sizeof(uint32_t));
	return addr;
}

bool pic_addr_equal(const struct pic_addr *a, const struct pic_addr *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

static const uint8_t mapped_prefix[12] = {[10] = 0xff, [11] = 0xff};

struct pic_addr pic_addr_map(const struct pic_addr *addr)
{
	struct pic_addr mapped = {.family = PIC_IPV6};

	if (addr->family != PIC_IPV4)
		return *addr;
	memcpy(mapped.bytes, mapped_prefix, sizeof(mapped_prefix));
	memcpy(mapped.bytes + sizeof(mapped_prefix), addr->bytes, pic_family_size(PIC_IPV4));
	return mapped;
}

struct pic_addr pic_addr_unmap(const struct pic_addr *addr)
{
	if (addr->family != PIC_IPV6 ||
	    memcmp(addr->bytes, mapped_prefix, sizeof(mapped_prefix)) != 0)
		return *addr;
	return pic_addr_make(PIC_IPV4, addr->bytes + sizeof(mapped_prefix));
}

bool pic_addr_is_link_local(const struct pic_addr *addr)
{
	return addr->family == PIC_IPV6 && addr->bytes[0] == 0xfe &&
	       (addr->bytes[1] & 0xc0) == 0x80;
}

const char *pic_addr_str(const struct pic_addr *addr, char *buffer)
{
	uint32_t label;

	switch (addr->family) {
	case PIC_IPV4:
		return inet_ntop(AF_INET, addr->bytes, buffer, PIC_PREFIX_STRLEN);
	case PIC_IPV6:
		return inet_ntop(AF_INET6, addr->bytes, buffer, PIC_PREFIX_STRLEN);
	case PIC_MPLS:
		memcpy(&label, addr->bytes, sizeof(label));
		snprintf(buffer, PIC_PREFIX_STRLEN, "%u", ntohl(label));
		return buffer;
	default:
		buffer[0] = '\0';
		return buffer;
	}
}

struct pic_prefix pic_prefix_make(const struct pic_addr *addr, unsigned int len)
{
	struct pic_prefix prefix = {.addr.family = addr->family};
	unsigned int bits = 8 * pic_family_size(addr->family);

	if (len > bits)
		len = bits;
	prefix.len = len;
	memcpy(prefix.addr.bytes, addr->bytes, len / 8);
	if (len % 8)
		prefix.addr.bytes[len / 8] = addr->bytes[len / 8] & (0xff00 >> (len % 8));
	return prefix;
}

struct pic_prefix pic_prefix_host(const struct pic_addr *addr)
{
	return pic_prefix_make(addr, PIC_MAX_PREFIX_LEN);
}

struct pic_prefix pic_prefix_label(uint32_t label)
{
	uint32_t bytes = htonl(label);
	struct pic_addr addr = pic_addr_make(PIC_MPLS, &bytes);

	return pic_prefix_host(&addr);
}

uint32_t pic_prefix_to_label(const struct pic_prefix *prefix)
{
	uint32_t bytes;

	memcpy(&bytes, prefix->addr.bytes, sizeof(bytes));
	return ntohl(bytes);
}

bool pic_prefix_parse(const char *text, struct pic_prefix *prefix)
{
	char address[INET6_ADDRSTRLEN] = "";
	size_t length = strcspn(text, "/");
	struct pic_addr addr = {.family = strchr(text, ':') ? PIC_IPV6 : PIC_IPV4};
	unsigned long bits = 8UL * pic_family_size(addr.family), len = bits;
	char *end;

	if (length >= sizeof(address))
		return false;
	memcpy(address, text, length);
	if (inet_pton(addr.family == PIC_IPV6 ? AF_INET6 : AF_INET, address, addr.bytes) != 1)
		return false;
	if (text[length]) {
		if (!isdigit((unsigned char)text[length + 1]))
			return false;
		len = strtoul(text + length + 1, &end, 10);
		if (*end || len > bits)
			return false;
	}
	*prefix = pic_prefix_make(&addr, len);
	return true;
}

const char *pic_prefix_str(const struct pic_prefix *prefix, char *buffer)
{
	size_t length = strlen(pic_addr_str(&prefix->addr, buffer));

	if (prefix->addr.family != PIC_MPLS)
		snprintf(buffer + length, PIC_PREFIX_STRLEN - length, "/%u", prefix->len);
	return buffer;
}

int pic_prefix_cmp(const struct pic_prefix *a, const struct pic_prefix *b)
{
	return memcmp(a, b, sizeof(*a));
}

unsigned int pic_prefix_common(const struct pic_prefix *a, const struct pic_prefix *b)
{
	unsigned int limit = a->len < b->len ? a->len : b->len;

	for (unsigned int bit = 0; bit < limit; bit += 8) {
		unsigned int differ = a->addr.bytes[bit / 8] ^ b->addr.bytes[bit / 8];

		if (differ) {
			bit += __builtin_clz(differ << 24);
			return bit < limit ? bit : limit;
		}
	}
	return limit;
}

bool pic_prefix_covers(const struct pic_prefix *outer, const struct pic_prefix *inner)
{
	return outer->addr.family == inner->addr.family &&
	       pic_prefix_common(outer, inner) == outer->len;
}
