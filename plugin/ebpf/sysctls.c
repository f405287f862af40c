// SPDX-License-Identifier: GPL-2.0-or-later
#include "sysctls.h"

#include <limits.h>
#include <stdio.h>

#include "kernel/sysctl.h"

/* The values of fib_multipath_hash_policy. */
enum { HASH_LAYER_3, HASH_LAYER_4, HASH_INNER_LAYER_3, HASH_CUSTOM };

#define ADDRESSES (EBPF_HASH_SOURCE | EBPF_HASH_DESTINATION)

static long read_setting(const char *directory, const char *name, long otherwise)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "/proc/sys/net/%s/%s", directory, name);
	return sysctl_read(path, otherwise);
}

static uint32_t read_hash_fields(const char *family, uint32_t layer_3)
{
	switch (read_setting(family, "fib_multipath_hash_policy", HASH_LAYER_3)) {
	case HASH_LAYER_4:
		return ADDRESSES | EBPF_HASH_PROTOCOL | EBPF_HASH_SOURCE_PORT |
		       EBPF_HASH_DESTINATION_PORT;
	case HASH_INNER_LAYER_3:
		return layer_3 | EBPF_HASH_INNER;
	case HASH_CUSTOM:
		return read_setting(family, "fib_multipath_hash_fields", layer_3);
	default:
		return layer_3;
	}
}

void sysctls_read_common(struct ebpf *ebpf)
{
	struct ebpf_header *header = ebpf->arena.header;
	bool propagates = read_setting("mpls", "ip_ttl_propagate", 1);

	header->label_ttl = propagates ? 0 : read_setting("mpls", "default_ttl", UINT8_MAX);
	header->hash_fields[EBPF_IPV4] = read_hash_fields("ipv4", ADDRESSES);
	header->hash_fields[EBPF_IPV6] =
		read_hash_fields("ipv6", ADDRESSES | EBPF_HASH_PROTOCOL | EBPF_HASH_FLOW_LABEL);
	header->hash_fields[EBPF_MPLS] = ADDRESSES | EBPF_HASH_PROTOCOL;
	header->sets_priority = read_setting("ipv4", "ip_forward_update_priority", 1) != 0;
	/* Only the kernel knows the path MTUs that it has learnt. */
	ebpf_suspend(ebpf, PIC_IPV4, read_setting("ipv4", "ip_forward_use_pmtu", 0));
}

struct link_sysctls sysctls_read_link(const char *name)
{
	char directory[sizeof("ipv6/conf/") + IF_NAMESIZE];

	snprintf(directory, sizeof(directory), "ipv6/conf/%s", name);
	/* An interface whose MTU is too small for IPv6 has no such directory. */
	return (struct link_sysctls){.ipv6_is_disabled = read_setting(directory, "disable_ipv6", 1),
				     .ipv6_mtu = read_setting(directory, "mtu", 0)};
}
