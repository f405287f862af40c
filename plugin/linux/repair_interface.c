// SPDX-License-Identifier: GPL-2.0-or-later
#include "repair_interface.h"

#include <errno.h>
#include <linux/rtnetlink.h>
#include <stdio.h>
#include <string.h>

#include "link.h"
#include "repair_table.h"

#define RULES_PER_FAMILY 2

static uint32_t group_for(const struct message_link *link)
{
	return REPAIR_GROUP_BASE + link->ifindex;
}

static struct link *find_link(const struct fib *fib, const char *name)
{
	struct link *link;

	LIST_FOREACH (link, &fib->links, entry)
		if (!link->is_deleted && !strcmp(link->reported.name, name))
			return link;
	return NULL;
}

static bool is_wanted(const struct fib *fib, const char *name)
{
	for (unsigned int i = 0; i < fib->repair.wanted.count; i++)
		if (!strcmp(fib->repair.wanted.names[i], name))
			return true;
	return false;
}

void repair_interfaces_take_link(struct fib *fib, const struct message_link *link)
{
	if (link->group == group_for(link) || is_wanted(fib, link->name))
		fib->repair.is_stale = fib->maintenance_due = true;
}

/* Our own rules are not among those that the back end keeps. */
static enum fib_repair_state find_conflict(struct fib *fib)
{
	for (unsigned int i = 0; i < fib->rules.count; i++) {
		if (fib->rules.rule[i].priority == REPAIR_RULE_PRIORITY)
			return FIB_REPAIR_RULE_TAKEN;
		if (fib->rules.rule[i].table == REPAIR_TABLE)
			return FIB_REPAIR_TABLE_TAKEN;
	}
	return repair_table_is_taken(fib) ? FIB_REPAIR_TABLE_TAKEN : FIB_REPAIR_ACTIVE;
}

/*
 * Whether our rules would stand just where a link's packets are looked up in the main table. An
 * earlier lookup there, or a jump over our rules, may send a packet back. And unless the next rule
 * is a plain lookup there, ours would take packets that the operator sends elsewhere.
 */
static bool has_place_among_rules(const struct fib *fib, const char *name, uint8_t family)
{
	const struct message_rule *rule = NULL;

	while ((rule = rules_next(&fib->rules, family, rule))) {
		bool looks_in_main = rule->action == RULE_LOOKUP && rule->table == RT_TABLE_MAIN;

		if (rule->input_interface[0] && strcmp(rule->input_interface, name) != 0)
			continue;
		if (rule->priority > REPAIR_RULE_PRIORITY)
			return looks_in_main && !rule->has_selector && !rule->suppresses;
		if (looks_in_main || rule->target > REPAIR_RULE_PRIORITY)
			return false;
	}
	/* The kernel may have no IPv6. */
	return !rules_next(&fib->rules, family, NULL);
}

static enum fib_repair_state state_of(const struct fib *fib, const struct link *link,
				      enum fib_repair_state conflict)
{
	if (conflict != FIB_REPAIR_ACTIVE)
		return conflict;
	if (!link)
		return FIB_REPAIR_NO_INTERFACE;
	if (link->reported.master)
		return FIB_REPAIR_ENSLAVED;
	if (link->reported.group && link->reported.group != group_for(&link->reported))
		return FIB_REPAIR_GROUP_TAKEN;
	for (unsigned int family = PIC_IPV4; family <= PIC_IPV6; family++)
		if (!has_place_among_rules(fib, link->reported.name, family))
			return FIB_REPAIR_RULE_ORDER;
	return FIB_REPAIR_ACTIVE;
}

enum fib_repair_state fib_try_repair_interface(struct fib *fib, const char *name)
{
	fib_read_events(fib);
	rules_read(&fib->rules, &fib->query);
	return state_of(fib, find_link(fib, name), find_conflict(fib));
}

static int set_group(struct fib *fib, struct link *link, uint32_t group)
{
	struct nlmsghdr *request = netlink_begin(&fib->query, RTM_SETLINK, 0);
	struct ifinfomsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	int error;

	header->ifi_index = (int)link->reported.ifindex;
	mnl_attr_put_u32(request, IFLA_GROUP, group);
	error = netlink_ask(&fib->query, request, NULL, NULL);
	if (!error)
		link->reported.group = group;
	return error;
}

static int write_rule(struct fib *fib, uint16_t type, const struct message_rule *rule)
{
	struct nlmsghdr *request =
		netlink_begin(&fib->query, type, type == RTM_NEWRULE ? NLM_F_CREATE : 0);

	message_put_repair_rule(request, rule);
	return netlink_ask(&fib->query, request, NULL, NULL);
}

static struct message_rule rule_for(const struct link *link, uint8_t family, unsigned int index)
{
	struct message_rule rule = {.family = family,
				    .table = index ? REPAIR_TABLE : RT_TABLE_MAIN,
				    .suppressed_group = index ? 0 : group_for(&link->reported)};

	snprintf(rule.input_interface, sizeof(rule.input_interface), "%s", link->reported.name);
	return rule;
}

static bool is_for(const struct message_rule *rule, const char *name, uint8_t family)
{
	return rule->family == family && !strcmp(rule->input_interface, name);
}

/* Whether the kernel has just the rules of a link and family, in their order. */
static bool has_rules(const struct rules *ours, const struct link *link, uint8_t family)
{
	unsigned int count = 0;

	for (const struct message_rule *rule = ours->rule; rule < ours->rule + ours->count;
	     rule++) {
		struct message_rule wanted = rule_for(link, family, count);

		if (!is_for(rule, link->reported.name, family))
			continue;
		if (rule->table != wanted.table ||
		    rule->suppressed_group != wanted.suppressed_group)
			return false;
		count++;
	}
	return count == RULES_PER_FAMILY;
}

/* The last goes first: alone, the rule for the repair table would get all the link's packets. */
static void delete_rules(struct fib *fib, const struct rules *ours, const char *name,
			 uint8_t family)
{
	for (unsigned int i = ours->count; i-- > 0;)
		if (is_for(&ours->rule[i], name, family))
			write_rule(fib, RTM_DELRULE, &ours->rule[i]);
}

static int set_up(struct fib *fib, const struct rules *ours, struct link *link)
{
	int error = link->reported.group ? 0 : set_group(fib, link, group_for(&link->reported));

	for (unsigned int family = PIC_IPV4; !error && family <= PIC_IPV6; family++) {
		if (has_rules(ours, link, family))
			continue;
		delete_rules(fib, ours, link->reported.name, family);
		for (unsigned int i = 0; !error && i < RULES_PER_FAMILY; i++) {
			struct message_rule rule = rule_for(link, family, i);

			error = write_rule(fib, RTM_NEWRULE, &rule);
		}
		/* The kernel may have no IPv6. */
		if (error == EAFNOSUPPORT)
			error = 0;
	}
	return error;
}

static bool is_active(const struct fib *fib, const char *name)
{
	for (unsigned int i = 0; i < fib->repair.wanted.count; i++)
		if (!strcmp(fib->repair.wanted.names[i], name))
			return fib->repair.states[i] == FIB_REPAIR_ACTIVE;
	return false;
}

static void remove_unwanted(struct fib *fib, const struct rules *ours)
{
	struct link *link;

	for (unsigned int i = ours->count; i-- > 0;)
		if (!is_active(fib, ours->rule[i].input_interface))
			write_rule(fib, RTM_DELRULE, &ours->rule[i]);
	LIST_FOREACH (link, &fib->links, entry)
		if (link->reported.group == group_for(&link->reported) && !link->is_deleted &&
		    !is_active(fib, link->reported.name))
			set_group(fib, link, 0);
}

static void set_state(struct fib *fib, unsigned int index, enum fib_repair_state state)
{
	if (state != fib->repair.states[index] && state > FIB_REPAIR_NO_INTERFACE)
		fib_log(fib, LOG_WARNING, "repair interface %s is not in use: %s",
			fib->repair.wanted.names[index], fib_repair_state_str(state));
	fib->repair.states[index] = state;
}

void repair_interfaces_update(struct fib *fib)
{
	struct repair_interfaces *repair = &fib->repair;
	enum fib_repair_state conflict;
	uint32_t links[PIC_MAX_REPAIR_LINKS];
	struct rules ours = {0};
	unsigned int count = 0;

	if (fib->rules_are_stale)
		fib->rules_are_stale = rules_read(&fib->rules, &fib->query);
	conflict = repair->wanted.count ? find_conflict(fib) : FIB_REPAIR_ACTIVE;
	repair->is_stale = rules_read_ours(&ours, &fib->query);
	for (unsigned int i = 0; !repair->is_stale && i < repair->wanted.count; i++) {
		struct link *link = find_link(fib, repair->wanted.names[i]);
		enum fib_repair_state state = state_of(fib, link, conflict);

		if (link && state == FIB_REPAIR_ACTIVE && set_up(fib, &ours, link))
			state = FIB_REPAIR_REFUSED;
		if (link && state == FIB_REPAIR_ACTIVE)
			links[count++] = link->reported.ifindex;
		set_state(fib, i, state);
	}
	/* Until the configuration has been read, an earlier run's rules go on protecting its
	 * routes. */
	if (!repair->is_stale && !repair->keeps_retained)
		remove_unwanted(fib, &ours);
	if (!repair->is_stale && pic_chain_set_repair_links(fib->chain, links, count)) {
		repair_table_watch(fib, count);
		fib->config.repair_links_changed(fib->config.arg);
	}
	rules_free(&ours);
}

void fib_set_repair_interfaces(struct fib *fib, const struct fib_repair_names *names)
{
	fib->repair.wanted = *names;
	memset(fib->repair.states, 0, sizeof(fib->repair.states));
	repair_interfaces_update(fib);
}

enum fib_repair_state fib_repair_interface_state(const struct fib *fib, unsigned int index)
{
	return index < fib->repair.wanted.count ? fib->repair.states[index] : FIB_REPAIR_DISABLED;
}

const char *fib_repair_state_str(enum fib_repair_state state)
{
	static const char *const names[] = {[FIB_REPAIR_ACTIVE] = "active",
					    [FIB_REPAIR_DISABLED] = "disabled",
					    [FIB_REPAIR_NO_INTERFACE] = "no-such-interface",
					    [FIB_REPAIR_ENSLAVED] = "enslaved",
					    [FIB_REPAIR_GROUP_TAKEN] = "group-taken",
					    [FIB_REPAIR_RULE_TAKEN] = "rule-taken",
					    [FIB_REPAIR_RULE_ORDER] = "rule-order",
					    [FIB_REPAIR_TABLE_TAKEN] = "table-taken",
					    [FIB_REPAIR_REFUSED] = "kernel-refused"};

	return names[state];
}
