// SPDX-License-Identifier: GPL-2.0-or-later
#include "rp_filter_cache.h"

#include "kernel/message.h"
#include "pic_memory.h"
#include "state.h"

struct answer {
	struct pic_hash_node node;
	uint32_t ifindex;
	bool is_strict;
};

static struct answer *find(const struct fib *fib, uint32_t ifindex)
{
	struct pic_hash_node *node = pic_hash_find(&fib->rp_filters, &ifindex, sizeof(ifindex));

	return node ? PIC_CONTAINER(node, struct answer, node) : NULL;
}

bool rp_filter_is_strict(struct fib *fib, uint32_t ifindex)
{
	struct answer *answer = find(fib, ifindex);

	if (answer)
		return answer->is_strict;
	answer = pic_alloc(sizeof(*answer));
	answer->ifindex = ifindex;
	answer->is_strict = rp_filter_ask(&fib->query, ifindex) == RP_FILTER_STRICT;
	fib->has_strict_rp_filter |= answer->is_strict;
	pic_hash_insert(&fib->rp_filters, &answer->node, &answer->ifindex, sizeof(ifindex));
	return answer->is_strict;
}

void rp_filter_take_event(struct fib *fib, const struct nlmsghdr *message)
{
	struct message_rp_filter setting;
	struct message_address address;

	/*
	 * A change of "default" reaches the links that were never set, with no notification for
	 * them.
	 */
	if (message_parse_rp_filter(message, &setting))
		fib->maintenance_due |= setting.ifindex < 0 || find(fib, setting.ifindex);
	else if (message_parse_address(message, &address) && address.addr.family == PIC_IPV4)
		fib->maintenance_due |= find(fib, address.ifindex) != NULL;
}

void rp_filter_forget(struct fib *fib)
{
	fib->has_strict_rp_filter = false;
	pic_hash_clear(&fib->rp_filters, pic_free);
}
