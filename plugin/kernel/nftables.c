// SPDX-License-Identifier: GPL-2.0-or-later
#include "nftables.h"

#include <netinet/in.h>
#include <string.h>

#include <libnftnl/expr.h>
#include <libnftnl/rule.h>
#include <linux/netfilter.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>
#include <linux/netfilter/xt_rpfilter.h>

#include "pic_prefix.h"

#define MESSAGE_TYPE(command) (NFNL_SUBSYS_NFTABLES << 8 | (command))

/* What the expressions of one rule have shown so far. */
struct reading {
	/* The families whose packets get this far. */
	uint8_t families;
	uint8_t checked;
	/* The register into which the last expression loaded the packet's family, or 0. */
	uint32_t family_register;
};

int nftables_ask_for_rules(struct netlink *query)
{
	struct nlmsghdr *request = netlink_begin(query, MESSAGE_TYPE(NFT_MSG_GETRULE), NLM_F_DUMP);

	mnl_nlmsg_put_extra_header(request, sizeof(struct nfgenmsg));
	return netlink_send_question(query, request);
}

/* A table of the family "inet" or "netdev" sees both. */
static uint8_t families_of(uint8_t nfproto)
{
	if (nfproto == NFPROTO_IPV4)
		return 1 << PIC_IPV4;
	return nfproto == NFPROTO_IPV6 ? 1 << PIC_IPV6 : 1 << PIC_IPV4 | 1 << PIC_IPV6;
}

static bool is_named(const struct nftnl_expr *expression, uint16_t attribute, const char *name)
{
	const char *found = nftnl_expr_get_str(expression, attribute);

	return found && !strcmp(found, name);
}

/* Without a link to look for, "fib" reports the next hop in use. An address's type names none. */
static bool is_strict_fib(const struct nftnl_expr *expression)
{
	return is_named(expression, NFTNL_EXPR_NAME, "fib") &&
	       nftnl_expr_get_u32(expression, NFTNL_EXPR_FIB_RESULT) != NFT_FIB_RESULT_ADDRTYPE &&
	       (nftnl_expr_get_u32(expression, NFTNL_EXPR_FIB_FLAGS) &
		(NFTA_FIB_F_IIF | NFTA_FIB_F_OIF));
}

static bool is_strict_rpfilter(const struct nftnl_expr *expression)
{
	const struct xt_rpfilter_info *options;
	uint32_t size = 0;

	if (!is_named(expression, NFTNL_EXPR_NAME, "match") ||
	    !is_named(expression, NFTNL_EXPR_MT_NAME, "rpfilter"))
		return false;
	options = nftnl_expr_get(expression, NFTNL_EXPR_MT_INFO, &size);
	return !options || size < sizeof(*options) || !(options->flags & XT_RPFILTER_LOOSE);
}

/* Follows "meta nfproto ipv6", with which firewalld begins its rule. */
static void follow_family(const struct nftnl_expr *expression, struct reading *reading)
{
	if (reading->family_register && is_named(expression, NFTNL_EXPR_NAME, "cmp") &&
	    nftnl_expr_get_u32(expression, NFTNL_EXPR_CMP_SREG) == reading->family_register &&
	    nftnl_expr_get_u32(expression, NFTNL_EXPR_CMP_OP) == NFT_CMP_EQ)
		reading->families &=
			families_of(nftnl_expr_get_u8(expression, NFTNL_EXPR_CMP_DATA));
	reading->family_register = 0;
	if (is_named(expression, NFTNL_EXPR_NAME, "meta") &&
	    nftnl_expr_get_u32(expression, NFTNL_EXPR_META_KEY) == NFT_META_NFPROTO)
		reading->family_register = nftnl_expr_get_u32(expression, NFTNL_EXPR_META_DREG);
}

static int take_expression(struct nftnl_expr *expression, void *arg)
{
	struct reading *reading = arg;

	if (is_strict_fib(expression) || is_strict_rpfilter(expression))
		reading->checked |= reading->families;
	follow_family(expression, reading);
	return 0;
}

static bool mentions(const struct nlmsghdr *message, const char *name)
{
	return memmem(message, message->nlmsg_len, name, strlen(name) + 1);
}

bool nftables_is_deletion(const struct nlmsghdr *message)
{
	return message->nlmsg_type == MESSAGE_TYPE(NFT_MSG_DELRULE);
}

uint8_t nftables_checked_families(const struct nlmsghdr *message)
{
	const struct nfgenmsg *header = mnl_nlmsg_get_payload(message);
	struct reading reading = {0};
	struct nftnl_rule *rule;

	if (message->nlmsg_type != MESSAGE_TYPE(NFT_MSG_NEWRULE) && !nftables_is_deletion(message))
		return 0;
	/* This spares nearly all the rules of a large firewall the parser. */
	if (mnl_nlmsg_get_payload_len(message) < sizeof(*header) ||
	    !(mentions(message, "fib") || mentions(message, "rpfilter")))
		return 0;

	reading.families = families_of(header->nfgen_family);
	rule = nftnl_rule_alloc();
	/* The library refuses a rule that has an expression newer than itself. */
	if (rule && !nftnl_rule_nlmsg_parse(message, rule))
		nftnl_expr_foreach(rule, take_expression, &reading);
	else
		reading.checked = reading.families;
	if (rule)
		nftnl_rule_free(rule);
	return reading.checked;
}
