// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads the attributes of an rtnetlink message, trusting no length. No state.
 */
#ifndef PIC_LINUX_ATTRIBUTES_H
#define PIC_LINUX_ATTRIBUTES_H

#include <libmnl/libmnl.h>
#include <stdio.h>

#include "pic_prefix.h"

/* Above the highest attribute type that is read here. */
#define ATTRIBUTES 32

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

/* The fixed header of a message and the attributes behind it, or NULL. */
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

static inline void get_text(const struct nlattr *attribute, char *text, size_t size)
{
	if (attribute && mnl_attr_validate(attribute, MNL_TYPE_NUL_STRING) == 0)
		snprintf(text, size, "%s", mnl_attr_get_str(attribute));
}

#endif
