// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads the attributes of an rtnetlink message, checking every length, and defines the layouts of
 * those that are structures. It keeps no state.
 */
#ifndef PIC_KERNEL_ATTRIBUTES_H
#define PIC_KERNEL_ATTRIBUTES_H

#include <libmnl/libmnl.h>
#include <linux/if_ether.h>
#include <stdio.h>
#include <string.h>

#include "pic_prefix.h"

/* Above the highest attribute type that is read here. */
#define ATTRIBUTES 40

static inline uint8_t af_of(uint8_t family)
{
	return family == PIC_IPV6 ? AF_INET6 : AF_INET;
}

static inline uint8_t family_of(uint8_t af)
{
	if (af == AF_INET)
		return PIC_IPV4;
	return af == AF_INET6 ? PIC_IPV6 : PIC_NO_FAMILY;
}

/* The kernel's NDA_FLAGS_EXT, which the headers of Linux 5.15 lack. */
#define NEIGHBOUR_MORE_FLAGS 15

/* The kernel's struct nexthop_grp. The weight has a second byte since Linux 6.12. */
struct group_entry {
	uint32_t id;
	uint8_t weight_low, weight_high, unused[2];
};

/* The kernel's struct seg6_iptunnel_encap, with one segment. */
struct one_segment {
	int mode;
	uint8_t next_header, length, type, unused[5];
	uint8_t sid[16];
};

struct attributes {
	const struct nlattr *type[ATTRIBUTES];
};

static inline void index_attributes(const void *data, size_t size, struct attributes *found)
{
	*found = (struct attributes){0};
	for (size_t at = 0; at + MNL_ATTR_HDRLEN <= size;) {
		const struct nlattr *attribute = (const void *)((const char *)data + at);

		if (!mnl_attr_ok(attribute, (int)(size - at)))
			return;
		if (mnl_attr_get_type(attribute) < ATTRIBUTES)
			found->type[mnl_attr_get_type(attribute)] = attribute;
		at += MNL_ALIGN(attribute->nla_len);
	}
}

static inline void index_nested(const struct nlattr *nest, struct attributes *found)
{
	index_attributes(nest ? mnl_attr_get_payload(nest) : NULL,
			 nest ? mnl_attr_get_payload_len(nest) : 0, found);
}

/* Indexes a message's attributes and returns its fixed header, or NULL if it is too short. */
static inline const void *open_message(const struct nlmsghdr *message, size_t header_size,
				       struct attributes *found)
{
	const char *payload = mnl_nlmsg_get_payload(message);
	size_t size = mnl_nlmsg_get_payload_len(message);

	if (size < header_size)
		return NULL;
	index_attributes(payload + header_size, size - header_size, found);
	return payload;
}

/* An attribute that is absent or of the wrong size reads as zero. */
static inline bool has_size(const struct nlattr *attribute, size_t size)
{
	return attribute && mnl_attr_get_payload_len(attribute) == size;
}

static inline uint32_t get_u32(const struct nlattr *attribute)
{
	return has_size(attribute, sizeof(uint32_t)) ? mnl_attr_get_u32(attribute) : 0;
}

static inline struct pic_addr get_addr(const struct nlattr *attribute, uint8_t family)
{
	if (!family || !has_size(attribute, pic_family_size(family)))
		return (struct pic_addr){0};
	return pic_addr_make(family, mnl_attr_get_payload(attribute));
}

static inline bool get_mac(const struct nlattr *attribute, uint8_t *mac)
{
	if (has_size(attribute, ETH_ALEN))
		memcpy(mac, mnl_attr_get_payload(attribute), ETH_ALEN);
	return has_size(attribute, ETH_ALEN);
}

static inline void get_text(const struct nlattr *attribute, char *text, size_t size)
{
	if (attribute && mnl_attr_validate(attribute, MNL_TYPE_NUL_STRING) == 0)
		snprintf(text, size, "%s", mnl_attr_get_str(attribute));
}

#endif
