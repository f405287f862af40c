// SPDX-License-Identifier: GPL-2.0-or-later
#include "interface.h"

#include <linux/netconf.h>
#include <stdio.h>
#include <string.h>
#include <syslog.h>

#include "adjacency.h"
#include "mirror.h"
#include "pic_memory.h"
#include "trie.h"

struct link {
	struct pic_hash_node node;
	LIST_ENTRY(link) entry;
	struct news_link news;
	uint32_t reading;
	bool forwards[PIC_FAMILIES];
	bool is_attached;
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

const struct news_link *interfaces_find(const struct ebpf *ebpf, uint32_t ifindex)
{
	const struct link *link = find(ebpf, ifindex);

	return link ? &link->news : NULL;
}

static struct link *find_named(const struct ebpf *ebpf, const char *name)
{
	struct link *link;

	LIST_FOREACH (link, &ebpf->links, entry)
		if (!strcmp(link->news.basics.name, name))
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

static enum ebpf_attachment judge(const struct link *link)
{
	if (!link || link->news.is_deleted)
		return EBPF_NO_INTERFACE;
	/* A VRF device poses as Ethernet. */
	if (!link->news.is_ethernet || !strcmp(link->news.basics.kind, "vrf"))
		return EBPF_NOT_ETHERNET;
	return link->news.is_slave && !link->news.table ? EBPF_ENSLAVED : EBPF_ATTACHED;
}

enum ebpf_attachment ebpf_attachment(const struct ebpf *ebpf, const char *name)
{
	const struct link *link = find_named(ebpf, name);

	return judge(link) == EBPF_ATTACHED && !link->is_attached ? EBPF_REFUSED : judge(link);
}

static struct ebpf_interface describe(struct ebpf *ebpf, const struct link *link)
{
	struct pic_table *own =
		link->news.table ? pic_table_get(ebpf->chain, link->news.table) : ebpf->main_table;
	struct ebpf_interface interface = {0};

	for (unsigned int family = PIC_IPV4; family < PIC_FAMILIES; family++) {
		uint32_t table = mirror_table(ebpf, family == PIC_MPLS ? ebpf->main_table : own);
		/* For IPv6 the kernel heeds "all", whatever an interface says. */
		bool forwards = family == PIC_IPV6 ? ebpf->forwards_ipv6 : link->forwards[family];

		if (table && forwards)
			interface.root[family - PIC_IPV4] = trie_root(table, family);
	}
	return interface;
}

static void update(struct ebpf *ebpf, struct link *link)
{
	uint32_t ifindex = link->news.basics.ifindex;
	struct ebpf_interface interface;
	char message[128];
	int error;

	if (judge(link) != EBPF_ATTACHED || !find_wanted(ebpf, link->news.basics.name)) {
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
		 link->news.basics.name, strerror(error));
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
	if (link)
		update(ebpf, link);
}

static void forget(struct ebpf *ebpf, struct link *link)
{
	link->news.is_deleted = true;
	link->news.basics.up = false;
	update(ebpf, link);
	adjacencies_take_link(ebpf, &link->news);
	pic_hash_remove(&ebpf->link_index, &link->node);
	LIST_REMOVE(link, entry);
	pic_free(link);
}

void interfaces_take_link(struct ebpf *ebpf, const struct news_link *news)
{
	struct link *link = find(ebpf, news->basics.ifindex);

	if (news->is_deleted) {
		if (link)
			forget(ebpf, link);
		return;
	}
	if (!link) {
		link = pic_alloc(sizeof(*link));
		link->news = *news;
		pic_hash_insert(&ebpf->link_index, &link->node, &link->news.basics.ifindex,
				sizeof(uint32_t));
		LIST_INSERT_HEAD(&ebpf->links, link, entry);
		/* The kernel announces a new link's settings before the link. */
		ebpf->is_stale |= find_wanted(ebpf, news->basics.name) != NULL;
	}
	ebpf->is_stale |= strcmp(link->news.basics.name, news->basics.name) != 0;
	link->news = *news;
	link->reading = ebpf->readings;
	update(ebpf, link);
	adjacencies_take_link(ebpf, news);
}

void interfaces_take_forwarding(struct ebpf *ebpf, const struct news_forwarding *news)
{
	struct link *link = news->ifindex > 0 ? find(ebpf, news->ifindex) : NULL;

	if (link) {
		link->forwards[news->family] = news->is_on;
		update(ebpf, link);
	} else if (news->family == PIC_IPV6 && news->ifindex == NETCONFA_IFINDEX_ALL) {
		ebpf->forwards_ipv6 = news->is_on;
		LIST_FOREACH (link, &ebpf->links, entry)
			update(ebpf, link);
	}
}

void interfaces_collect(struct ebpf *ebpf)
{
	for (struct link *link = LIST_FIRST(&ebpf->links), *next; link; link = next) {
		next = LIST_NEXT(link, entry);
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
