// SPDX-License-Identifier: GPL-2.0-or-later
#include "exception.h"

#include <linux/rtnetlink.h>

#include "chain_copy.h"
#include "pic_memory.h"
#include "trie.h"

/* One of the router's own addresses. */
struct exception {
	struct pic_hash_node node;
	LIST_ENTRY(exception) entry;
	struct pic_prefix host;
	bool was_met;
};

/* The prefixes that one kernel table has in the arena. Several exceptions may share one. */
struct exception_table {
	LIST_ENTRY(exception_table) entry;
	uint32_t id;
	/* The offset of its struct ebpf_table; 0 if the arena was full. */
	uint32_t offset;
	struct pic_trie prefixes[PIC_FAMILIES];
};

struct exception_prefix {
	struct pic_trie_node node;
	unsigned int holders;
};

static struct exception_table *table_get(struct ebpf *ebpf, uint32_t id)
{
	struct exception_table *table;
	uint32_t tries;

	LIST_FOREACH (table, &ebpf->exception_tables, entry)
		if (table->id == id)
			return table;
	table = pic_alloc(sizeof(*table));
	table->id = id;
	if (id == RT_TABLE_LOCAL)
		table->offset = offsetof(struct ebpf_header, local);
	else if ((tries = chain_copy_table(ebpf, pic_table_get(ebpf->chain, id))))
		table->offset = tries + EBPF_TO_EXCEPTIONS;
	LIST_INSERT_HEAD(&ebpf->exception_tables, table, entry);
	return table;
}

static void hold_prefix(struct ebpf *ebpf, uint32_t id, const struct pic_prefix *prefix)
{
	struct exception_table *table = table_get(ebpf, id);
	struct pic_trie *trie = &table->prefixes[prefix->addr.family];
	struct pic_trie_node *node = pic_trie_find(trie, prefix);
	struct exception_prefix *held = node ? PIC_CONTAINER(node, struct exception_prefix, node)
					     : pic_alloc(sizeof(*held));

	if (held->holders++)
		return;
	held->node.prefix = *prefix;
	pic_trie_insert(trie, &held->node);
	if (table->offset)
		trie_insert(&ebpf->arena, table->offset, prefix, EBPF_EXCEPTION(prefix->len));
}

static void release_prefix(struct ebpf *ebpf, uint32_t id, const struct pic_prefix *prefix)
{
	struct exception_table *table = table_get(ebpf, id);
	struct pic_trie *trie = &table->prefixes[prefix->addr.family];
	struct pic_trie_node *matches[PIC_MAX_PREFIX_LEN + 1];
	/* The last match is the prefix itself. */
	unsigned int count = pic_trie_find_covering(trie, prefix, matches);
	struct exception_prefix *held =
		PIC_CONTAINER(matches[count - 1], struct exception_prefix, node);
	unsigned int covering_len = count > 1 ? matches[count - 2]->prefix.len : 0;

	if (--held->holders)
		return;
	if (table->offset)
		trie_remove(&ebpf->arena, table->offset, prefix,
			    count > 1 ? EBPF_EXCEPTION(covering_len) : 0, covering_len);
	pic_trie_remove(trie, &held->node);
	pic_free(held);
}

static void forget(struct ebpf *ebpf, struct exception *exception)
{
	release_prefix(ebpf, RT_TABLE_LOCAL, &exception->host);
	pic_hash_remove(&ebpf->exception_index, &exception->node);
	LIST_REMOVE(exception, entry);
	pic_free(exception);
}

void exceptions_take_address(struct ebpf *ebpf, const struct pic_addr *addr)
{
	const struct pic_prefix host = pic_prefix_host(addr);
	struct pic_hash_node *node = pic_hash_find(&ebpf->exception_index, &host, sizeof(host));
	struct exception *exception =
		node ? PIC_CONTAINER(node, struct exception, node) : pic_alloc(sizeof(*exception));

	exception->was_met = true;
	if (node)
		return;
	exception->host = host;
	pic_hash_insert(&ebpf->exception_index, &exception->node, &exception->host, sizeof(host));
	LIST_INSERT_HEAD(&ebpf->exceptions, exception, entry);
	hold_prefix(ebpf, RT_TABLE_LOCAL, &host);
}

void exceptions_take_route(void *arg, const struct message_foreign_route *route, bool is_present)
{
	/*
	 * A default route with a higher metric than zebra's is no exception, since it gets only
	 * packets that the program has no route for.
	 */
	if (!route->prefix.len && route->table != RT_TABLE_LOCAL && !route->tos &&
	    route->metric > MESSAGE_ROUTE_METRIC)
		return;
	if (is_present)
		hold_prefix(arg, route->table, &route->prefix);
	else
		release_prefix(arg, route->table, &route->prefix);
}

void exceptions_begin_reading(struct ebpf *ebpf)
{
	struct exception *exception;

	LIST_FOREACH (exception, &ebpf->exceptions, entry)
		exception->was_met = false;
}

void exceptions_end_reading(struct ebpf *ebpf)
{
	for (struct exception *exception = LIST_FIRST(&ebpf->exceptions), *next; exception;
	     exception = next) {
		next = LIST_NEXT(exception, entry);
		if (!exception->was_met)
			forget(ebpf, exception);
	}
}

void exceptions_free(struct ebpf *ebpf)
{
	exceptions_begin_reading(ebpf);
	exceptions_end_reading(ebpf);
	for (struct exception_table *table = LIST_FIRST(&ebpf->exception_tables), *next; table;
	     table = next) {
		next = LIST_NEXT(table, entry);
		pic_free(table);
	}
	LIST_INIT(&ebpf->exception_tables);
}
