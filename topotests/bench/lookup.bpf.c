// SPDX-License-Identifier: GPL-2.0-or-later
/* Looks a random address up, in our trie or in the kernel's LPM map. See lookup.c. */
#include "ebpf/walk.bpf.h"

#include "lookup.h"

struct {
	__uint(type, BPF_MAP_TYPE_LPM_TRIE);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, LOOKUP_PREFIXES);
	__type(key, struct lookup_key);
	__type(value, __u32);
} lpm SEC(".maps");

static __always_inline __be32 random_address(void)
{
	return bpf_htonl(lookup_prefix(bpf_get_prandom_u32() % LOOKUP_PREFIXES));
}

SEC("tc") int nothing(struct __sk_buff *skb)
{
	return random_address() != 0;
}

SEC("tc") int our_trie(struct __sk_buff *skb)
{
	return find_leaf(__builtin_offsetof(struct ebpf_header, local),
			 &(struct address){{random_address()}}, 0) != 0;
}

SEC("tc") int lpm_map(struct __sk_buff *skb)
{
	return bpf_map_lookup_elem(&lpm, &(struct lookup_key){32, random_address()}) != NULL;
}

char licence[] SEC("license") = "GPL";
