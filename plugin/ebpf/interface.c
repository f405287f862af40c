// SPDX-License-Identifier: GPL-2.0-or-later
#include "interface.h"

#include <linux/netconf.h>
#include <linux/rtnetlink.h>
#include <stdio.h>
#include <string.h>
#include <syslog.h>

#include "adjacency.h"
#include "chain_copy.h"
#include "kernel/clock.h"
#include "kernel/rp_filter.h"
#include "pic_memory.h"
#include "sysctls.h"
#include "trie.h"

#define SYSCTL_INTERVAL_USEC 1000000

_Static_assert(EBPF_RP_FILTER_STRICT == RP_FILTER_STRICT, "the kernel's value");

struct link {
	struct pic_hash_node node;
	TAILQ_ENTRY(link) entry;
	struct notification_link reported;
	uint32_t reading;
	bool forwards[PIC_FAMILIES];
	bool is_attached;
	bool ipv6_is_disabled;
	enum rp_filter_mode rp_filter;
	uint64_t sysctls_read_at;
};

struct wanted_name {
	LIST_ENTRY(wanted_name) entry;
	char name[IF_NAMESIZE];
};

static struct link *find(const struct ebpf *ebpf, uint32_t ifindex)
{
	struct pic_hash_node *node = pic_hash_find(&ebpf->link_index, &ifindex, sizeof(ifindex));

	return node ? PIC_CONTAINER(node, struct link, node) : NULL;
}

const struct notification_link *interfaces_find(const struct ebpf *ebpf, uint32_t ifindex)
{
	const struct link *link = find(ebpf, ifindex);

	return link ? &link->reported : NULL;
}

static struct link *find_named(const struct ebpf *ebpf, const char *name)
{
	struct link *link;

	TAILQ_FOREACH (link, &ebpf->links, entry)
		if (!strcmp(link->reported.basics.name, name))
			return link;
	return NULL;
}

static struct wanted_name *find_wanted(const struct ebpf *ebpf, const char *name)
{
	struct wanted_name *wanted;

	LIST_FOREACH (wanted, &ebpf->wanted, entry)
		if (!strcmp(wanted->name, name))
			return wanted;
	return NULL;
}

static enum ebpf_attachment possible_attachment(const struct link *link)
{
	if (!link || link->reported.is_deleted)
		return EBPF_NO_INTERFACE;
	/* A VRF device poses as Ethernet. */
	if (!link->reported.is_ethernet || !strcmp(link->reported.basics.kind, "vrf"))
		return EBPF_NOT_ETHERNET;
	return link->reported.is_slave && !link->reported.table ? EBPF_ENSLAVED : EBPF_ATTACHED;
}

static struct pic_table *table_of(const struct ebpf *ebpf, const struct link *link)
{
	return link->reported.table ? pic_table_get(ebpf->chain, link->reported.table)
				    : ebpf->main_table;
}

/* A rule that names the input interface of a VRF's port may mean the VRF's device. */
static bool is_for_another_interface(const struct message_rule *rule, const struct link *link)
{
	return rule->input_interface[0] &&
	       strcmp(rule->input_interface, link->reported.basics.name) != 0 &&
	       (!link->reported.table || !strcmp(rule->input_interface, "lo"));
}

/* Whether the kernel looks all transit packets of a link up in the link's own table first. */
static bool uses_own_table(const struct ebpf *ebpf, const struct link *link, uint8_t family)
{
	const struct message_rule *rule = rules_next(&ebpf->rules, family, NULL);

	if (!rule)
		return true;
	for (; rule; rule = rules_next(&ebpf->rules, family, rule)) {
		bool is_lookup = rule->action == RULE_LOOKUP;

		/* The program knows the local table. The rule for VRFs has no table number. */
		if (is_for_another_interface(rule, link) ||
		    (is_lookup &&
		     (rule->table == RT_TABLE_LOCAL || (!rule->table && !link->reported.table))))
			continue;
		return is_lookup && !rule->suppresses &&
		       (!rule->table ||
			(rule->table == table_of(ebpf, link)->id && !rule->has_selector));
	}
	return false;
}

enum ebpf_attachment ebpf_attachment(const struct ebpf *ebpf, const char *name)
{
	const struct link *link = find_named(ebpf, name);

	if (possible_attachment(link) != EBPF_ATTACHED)
		return possible_attachment(link);
	if (!link->is_attached)
		return EBPF_REFUSED;
	return uses_own_table(ebpf, link, PIC_IPV4) && uses_own_table(ebpf, link, PIC_IPV6)
		       ? EBPF_ATTACHED
		       : EBPF_POLICY_RULE;
}

static bool forwards(const struct ebpf *ebpf, const struct link *link, uint8_t family)
{
	/* For IPv6 the kernel uses the forwarding setting of "all", and ignores the interface's. */
	bool is_on = family == PIC_IPV6 ? ebpf->forwards_ipv6 && !link->ipv6_is_disabled
					: link->forwards[family];

	return is_on && uses_own_table(ebpf, link, family);
}

static struct ebpf_interface describe(struct ebpf *ebpf, const struct link *link)
{
	struct ebpf_interface interface = {.rp_filter = link->rp_filter};

	for (unsigned int family = PIC_IPV4; family < PIC_FAMILIES; family++) {
		uint32_t table = chain_copy_table(ebpf, family == PIC_MPLS ? ebpf->main_table
									   : table_of(ebpf, link));

		if (table && forwards(ebpf, link, family))
			interface.root[family - PIC_IPV4] = trie_root(table, family);
	}
	return interface;
}

/* Returns whether a setting has changed. */
static bool read_sysctls(struct ebpf *ebpf, struct link *link)
{
	struct link_sysctls now = sysctls_read_link(link->reported.basics.name);
	enum rp_filter_mode rp_filter =
		find_wanted(ebpf, link->reported.basics.name)
			? rp_filter_ask(&ebpf->link_query, link->reported.basics.ifindex)
			: RP_FILTER_OFF;
	bool has_changed = now.ipv6_is_disabled != link->ipv6_is_disabled ||
			   now.ipv6_mtu != link->reported.ipv6_mtu || rp_filter != link->rp_filter;

	link->ipv6_is_disabled = now.ipv6_is_disabled;
	link->reported.ipv6_mtu = now.ipv6_mtu;
	link->rp_filter = rp_filter;
	link->sysctls_read_at = clock_usec();
	TAILQ_REMOVE(&ebpf->links, link, entry);
	TAILQ_INSERT_TAIL(&ebpf->links, link, entry);
	return has_changed;
}

static void update(struct ebpf *ebpf, struct link *link)
{
	uint32_t ifindex = link->reported.basics.ifindex;
	struct ebpf_interface interface;
	char message[128];
	int error;

	if (possible_attachment(link) != EBPF_ATTACHED ||
	    !find_wanted(ebpf, link->reported.basics.name)) {
		if (link->is_attached) {
			program_detach(ifindex);
			program_set_interface(ebpf->program, ifindex, NULL);
		}
		link->is_attached = false;
		return;
	}
	interface = describe(ebpf, link);
	error = program_set_interface(ebpf->program, ifindex, &interface);
	if (!error && !link->is_attached)
		error = program_attach(ebpf->program, ifindex);
	link->is_attached |= !error;
	if (!error)
		return;
	program_set_interface(ebpf->program, ifindex, NULL);
	snprintf(message, sizeof(message),
		 "the kernel forwards for %s, which cannot have the eBPF program: %s",
		 link->reported.basics.name, strerror(error));
	ebpf->log(LOG_WARNING, message);
}

void ebpf_want_interface(struct ebpf *ebpf, const char *name, bool is_wanted)
{
	struct wanted_name *wanted = find_wanted(ebpf, name);
	struct link *link = find_named(ebpf, name);

	if (is_wanted && !wanted) {
		wanted = pic_alloc(sizeof(*wanted));
		snprintf(wanted->name, sizeof(wanted->name), "%s", name);
		LIST_INSERT_HEAD(&ebpf->wanted, wanted, entry);
	} else if (!is_wanted && wanted) {
		LIST_REMOVE(wanted, entry);
		pic_free(wanted);
	}
	if (!link)
		return;
	read_sysctls(ebpf, link);
	update(ebpf, link);
}

void interfaces_update(struct ebpf *ebpf)
{
	struct link *link;

	TAILQ_FOREACH (link, &ebpf->links, entry)
		update(ebpf, link);
}

/* With thousands of links, some wait for longer than the interval; the oldest go first. */
void interfaces_read_sysctls(struct ebpf *ebpf)
{
	uint64_t start = clock_usec();
	struct link *link;

	while ((link = TAILQ_FIRST(&ebpf->links)) &&
	       link->sysctls_read_at + SYSCTL_INTERVAL_USEC <= start &&
	       clock_usec() - start < PIC_SLICE_USEC) {
		if (read_sysctls(ebpf, link)) {
			update(ebpf, link);
			adjacencies_take_link(ebpf, &link->reported);
		}
	}
}

static void forget(struct ebpf *ebpf, struct link *link)
{
	link->reported.is_deleted = true;
	link->reported.basics.up = false;
	update(ebpf, link);
	adjacencies_take_link(ebpf, &link->reported);
	pic_hash_remove(&ebpf->link_index, &link->node);
	TAILQ_REMOVE(&ebpf->links, link, entry);
	pic_free(link);
}

void interfaces_take_link(struct ebpf *ebpf, const struct notification_link *reported)
{
	struct link *link = find(ebpf, reported->basics.ifindex);
	struct notification_link known;

	if (reported->is_deleted) {
		if (link)
			forget(ebpf, link);
		return;
	}
	if (!link) {
		link = pic_alloc(sizeof(*link));
		link->reported = *reported;
		pic_hash_insert(&ebpf->link_index, &link->node, &link->reported.basics.ifindex,
				sizeof(uint32_t));
		TAILQ_INSERT_TAIL(&ebpf->links, link, entry);
		/* The kernel announces a new link's settings before the link. */
		ebpf->is_stale |=
			ebpf->dump != DUMP_LINKS && find_wanted(ebpf, reported->basics.name);
	}
	ebpf->is_stale |= strcmp(link->reported.basics.name, reported->basics.name) != 0;
	known = link->reported;
	link->reported = *reported;
	link->reported.ipv6_mtu = known.ipv6_mtu;
	link->reading = ebpf->readings;
	if (!link->sysctls_read_at || known.mtu != reported->mtu ||
	    known.basics.up != reported->basics.up)
		read_sysctls(ebpf, link);
	update(ebpf, link);
	adjacencies_take_link(ebpf, &link->reported);
}

void interfaces_take_forwarding(struct ebpf *ebpf, const struct notification_forwarding *reported)
{
	struct link *link = reported->ifindex > 0 ? find(ebpf, reported->ifindex) : NULL;

	if (link) {
		link->forwards[reported->family] = reported->is_on;
		update(ebpf, link);
	} else if (reported->family == PIC_IPV6 && reported->ifindex == NETCONFA_IFINDEX_ALL) {
		ebpf->forwards_ipv6 = reported->is_on;
		interfaces_update(ebpf);
	}
}

void interfaces_collect(struct ebpf *ebpf)
{
	for (struct link *link = TAILQ_FIRST(&ebpf->links), *next; link; link = next) {
		next = TAILQ_NEXT(link, entry);
		if (link->reading != ebpf->readings)
			forget(ebpf, link);
	}
}

void interfaces_free(struct ebpf *ebpf)
{
	ebpf->readings++;
	interfaces_collect(ebpf);
	for (struct wanted_name *wanted = LIST_FIRST(&ebpf->wanted), *next; wanted; wanted = next) {
		next = LIST_NEXT(wanted, entry);
		pic_free(wanted);
	}
	LIST_INIT(&ebpf->wanted);
}
