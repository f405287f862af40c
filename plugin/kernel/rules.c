// SPDX-License-Identifier: GPL-2.0-or-later
#include "rules.h"

#include <errno.h>
#include <linux/fib_rules.h>
#include <linux/rtnetlink.h>
#include <string.h>

#include "pic_memory.h"

#define FIRST_ROOM 16

static void take_rule(const struct nlmsghdr *message, void *arg)
{
	struct message_rule rule, *grown;
	struct rules *rules = arg;

	if (!message_parse_rule(message, &rule) || rule.is_ours != rules->are_ours)
		return;
	if (rules->count == rules->room) {
		rules->room = rules->room ? 2 * rules->room : FIRST_ROOM;
		grown = pic_alloc(rules->room * sizeof(rule));
		if (rules->count)
			memcpy(grown, rules->rule, rules->count * sizeof(rule));
		pic_free(rules->rule);
		rules->rule = grown;
	}
	rules->rule[rules->count++] = rule;
}

int rules_read(struct rules *rules, struct netlink *query)
{
	struct nlmsghdr *request = netlink_begin(query, RTM_GETRULE, NLM_F_DUMP);
	int error;

	mnl_nlmsg_put_extra_header(request, sizeof(struct fib_rule_hdr));
	rules->count = 0;
	error = netlink_ask(query, request, take_rule, rules);
	/* A kernel that was built without policy routing has no rules. */
	return error == EOPNOTSUPP ? 0 : error;
}

int rules_read_ours(struct rules *rules, struct netlink *query)
{
	rules->are_ours = true;
	return rules_read(rules, query);
}

void rules_free(struct rules *rules)
{
	pic_free(rules->rule);
	*rules = (struct rules){0};
}

const struct message_rule *rules_next(const struct rules *rules, uint8_t family,
				      const struct message_rule *rule)
{
	for (size_t i = rule ? rule - rules->rule + 1 : 0; i < rules->count; i++)
		if (rules->rule[i].family == family)
			return &rules->rule[i];
	return NULL;
}
