// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The kernel's policy routing rules, which decide in which tables a packet is looked up.
 * Each back end keeps its own copy, on the thread that owns the chain.
 */
#ifndef PIC_KERNEL_RULES_H
#define PIC_KERNEL_RULES_H

#include "message.h"

struct rules {
	/* The rules of each family stand in the order in which the kernel tries them. */
	struct message_rule *rule;
	unsigned int count;
	unsigned int room;
	bool are_ours;
};

/*
 * These replace the copy with what the kernel has now, and return 0 or an errno. The second reads
 * only the rules for repair interfaces, and the first all the others.
 */
int rules_read(struct rules *rules, struct netlink *query);
int rules_read_ours(struct rules *rules, struct netlink *query);
void rules_free(struct rules *rules);

/* The next rule of a family, or the first if "rule" is NULL. Returns NULL after the last. */
const struct message_rule *rules_next(const struct rules *rules, uint8_t family,
				      const struct message_rule *rule);

#endif
