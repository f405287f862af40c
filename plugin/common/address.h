// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Converts between FRR's addresses and the chain's. The functions are pure, and any daemon may use
 * them.
 */
#ifndef PIC_COMMON_ADDRESS_H
#define PIC_COMMON_ADDRESS_H

#include "compat/frr.h"

#include "pic_prefix.h"

static inline uint8_t family_from_af(int af)
{
	if (af == AF_INET)
		return PIC_IPV4;
	return af == AF_INET6 ? PIC_IPV6 : PIC_NO_FAMILY;
}

/* The prefix must be IPv4 or IPv6. */
static inline struct pic_prefix prefix_from_frr(const struct prefix *prefix)
{
	struct pic_addr addr = pic_addr_make(family_from_af(prefix->family), &prefix->u.prefix);

	return pic_prefix_make(&addr, prefix->prefixlen);
}

static inline struct prefix prefix_to_frr(const struct pic_prefix *prefix)
{
	struct prefix result = {.family = prefix->addr.family == PIC_IPV4 ? AF_INET : AF_INET6,
				.prefixlen = prefix->len};

	memcpy(&result.u, prefix->addr.bytes, pic_family_size(prefix->addr.family));
	return result;
}

/* zebra resolves an IPv4-mapped next hop as the IPv4 address that it holds. */
static inline struct pic_addr nexthop_from_in6(const struct in6_addr *addr)
{
	struct pic_addr nexthop = pic_addr_make(PIC_IPV6, addr);

	return pic_addr_unmap(&nexthop);
}

#endif
