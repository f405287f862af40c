// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Addresses, labels and prefixes as plain values. Unused bytes are zero and
 * there is no padding, so they can be hashed and compared as memory.
 */
#ifndef PIC_PREFIX_H
#define PIC_PREFIX_H

#include <stdbool.h>
#include <stdint.h>

enum pic_family { PIC_NO_FAMILY, PIC_IPV4, PIC_IPV6, PIC_MPLS, PIC_FAMILIES };

#define PIC_MAX_PREFIX_LEN 128
#define PIC_PREFIX_STRLEN 52

struct pic_addr {
	uint8_t family;
	uint8_t bytes[16];
};

struct pic_prefix {
	struct pic_addr addr;
	uint8_t len;
};

/* The size of an address in bytes; 0 for an unknown family. */
unsigned int pic_family_size(uint8_t family);

struct pic_addr pic_addr_make(uint8_t family, const void *bytes);
bool pic_addr_equal(const struct pic_addr *a, const struct pic_addr *b);
/* These convert to and from an IPv4-mapped IPv6 address, and return any other address as it is. */
struct pic_addr pic_addr_map(const struct pic_addr *addr);
struct pic_addr pic_addr_unmap(const struct pic_addr *addr);
bool pic_addr_is_link_local(const struct pic_addr *addr);
const char *pic_addr_str(const struct pic_addr *addr, char *buffer);

static inline unsigned int pic_addr_bit(const struct pic_addr *addr, unsigned int position)
{
	return (addr->bytes[position / 8] >> (7 - position % 8)) & 1;
}

/* Returns the prefix of the first "len" bits of an address, or of all if it has fewer. */
struct pic_prefix pic_prefix_make(const struct pic_addr *addr, unsigned int len);
struct pic_prefix pic_prefix_host(const struct pic_addr *addr);
/* The key of a label leaf. */
struct pic_prefix pic_prefix_label(uint32_t label);
uint32_t pic_prefix_to_label(const struct pic_prefix *prefix);
/* Reads "ADDRESS/LEN", or "ADDRESS" as a host prefix. */
bool pic_prefix_parse(const char *text, struct pic_prefix *prefix);
const char *pic_prefix_str(const struct pic_prefix *prefix, char *buffer);

/* Orders by family, address and length: a prefix precedes those it covers. */
int pic_prefix_cmp(const struct pic_prefix *a, const struct pic_prefix *b);
/* How many leading bits two prefixes of one family share. */
unsigned int pic_prefix_common(const struct pic_prefix *a, const struct pic_prefix *b);
bool pic_prefix_covers(const struct pic_prefix *outer, const struct pic_prefix *inner);

#endif
