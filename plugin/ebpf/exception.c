// SPDX-License-Identifier: GPL-2.0-or-later
#include "exception.h"

#include <linux/rtnetlink.h>

#include "chain_copy.h"
#include "pic_memory.h"
#include "trie.h"

/* The key of an exception. It has no padding. */
struct exception_key {
	uint32_t table;
	uint32_t metric;
	/* Only for a unicast route, since several links may have one for the same prefix. */
	uint32_t ifindex;
	struct pic_prefix prefix;
	uint8_t tos;
	uint8_t source;
};

struct exception {
	struct pic_hash_node node;
	LIST_ENTRY(exception) entry;
	struct exception_key key;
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

static void hold_prefix(struct ebpf *ebpf, const struct exception_key *key)
{
	struct exception_table *table = table_get(ebpf, key->table);
	struct pic_trie *trie = &table->prefixes[key->prefix.addr.family];
	struct pic_trie_node *node = pic_trie_find(trie, &key->prefix);
	struct exception_prefix *held = node ? PIC_CONTAINER(node, struct exception_prefix, node)
					     : pic_alloc(sizeof(*held));

	if (held->holders++)
		return;
	held->node.prefix = key->prefix;
	pic_trie_insert(trie, &held->node);
	if (table->offset)
		trie_insert(&ebpf->arena, table->offset, &key->prefix,
			    EBPF_EXCEPTION(key->prefix.len));
}

static void release_prefix(struct ebpf *ebpf, const struct exception_key *key)
{
	struct exception_table *table = table_get(ebpf, key->table);
	struct pic_trie *trie = &table->prefixes[key->prefix.addr.family];
	struct pic_trie_node *matches[PIC_MAX_PREFIX_LEN + 1];
	/* The last match is the prefix itself. */
	unsigned int count = pic_trie_find_covering(trie, &key->prefix, matches);
	struct exception_prefix *held =
		PIC_CONTAINER(matches[count - 1], struct exception_prefix, node);
	unsigned int covering_len = count > 1 ? matches[count - 2]->prefix.len : 0;

	if (--held->holders)
		return;
	if (table->offset)
		trie_remove(&ebpf->arena, table->offset, &key->prefix,
			    count > 1 ? EBPF_EXCEPTION(covering_len) : 0, covering_len);
	pic_trie_remove(trie, &held->node);
	pic_free(held);
}

static struct exception *find(const struct ebpf *ebpf, const struct exception_key *key)
{
	struct pic_hash_node *node = pic_hash_find(&ebpf->exception_index, key, sizeof(*key));

	return node ? PIC_CONTAINER(node, struct exception, node) : NULL;
}

static void add(struct ebpf *ebpf, const struct exception_key *key)
{
	struct exception *exception = find(ebpf, key);

	if (!exception) {
		exception = pic_alloc(sizeof(*exception));
		exception->key = *key;
		pic_hash_insert(&ebpf->exception_index, &exception->node, &exception->key,
				sizeof(*key));
		LIST_INSERT_HEAD(&ebpf->exceptions, exception, entry);
		hold_prefix(ebpf, key);
		ebpf->has_new_ipv6_routes |=
			key->source == EXCEPTION_ROUTE && key->prefix.addr.family == PIC_IPV6;
	}
	exception->was_met = true;
}

static void forget(struct ebpf *ebpf, struct exception *exception)
{
	release_prefix(ebpf, &exception->key);
	pic_hash_remove(&ebpf->exception_index, &exception->node);
	LIST_REMOVE(exception, entry);
	pic_free(exception);
}

void exceptions_take_address(struct ebpf *ebpf, const struct pic_addr *addr)
{
	add(ebpf, &(struct exception_key){.table = RT_TABLE_LOCAL,
					  .prefix = pic_prefix_host(addr),
					  .source = EXCEPTION_ADDRESS});
}

/*
 * zebra derives the connected routes from the addresses, and drops them when the link loses
 * carrier. The kernel's own stay.
 */
static bool is_unknown_to_zebra(const struct notification_route *route)
{
	return route->type != RTN_UNICAST || route->tos || route->protocol == RTPROT_KERNEL ||
	       route->protocol == RTPROT_REDIRECT;
}

static void forget_key(struct ebpf *ebpf, const struct exception_key *key)
{
	struct exception *known = find(ebpf, key);

	if (known)
		forget(ebpf, known);
}

void exceptions_take_route(struct ebpf *ebpf, const struct notification_route *route)
{
	struct exception_key key = {.table = route->table,
				    .metric = route->metric,
				    .ifindex = route->type == RTN_UNICAST ? route->ifindex : 0,
				    .prefix = route->prefix,
				    .tos = route->tos,
				    .source = EXCEPTION_ROUTE};
	/*
	 * A default route with a higher metric than zebra's is no exception, since it gets only
	 * packets that the program has no route for.
	 */
	bool is_exception = is_unknown_to_zebra(route) &&
			    (route->prefix.len || route->table == RT_TABLE_LOCAL || route->tos ||
			     route->metric <= MESSAGE_ROUTE_METRIC);

	if (is_exception && !route->is_deleted)
		add(ebpf, &key);
	else if (is_exception || route->replaces)
		forget_key(ebpf, &key);
	/* It may have replaced a route of a kind whose key has no link. */
	if (route->replaces && key.ifindex) {
		key.ifindex = 0;
		forget_key(ebpf, &key);
	}
}

void exceptions_forget_link(struct ebpf *ebpf, uint32_t ifindex)
{
	for (struct exception *exception = LIST_FIRST(&ebpf->exceptions), *next; exception;
	     exception = next) {
		next = LIST_NEXT(exception, entry);
		if (exception->key.ifindex == ifindex)
			forget(ebpf, exception);
	}
}

void exceptions_begin_reading(struct ebpf *ebpf, enum exception_source source)
{
	struct exception *exception;

	LIST_FOREACH (exception, &ebpf->exceptions, entry)
		exception->was_met &= exception->key.source != source;
}

void exceptions_end_reading(struct ebpf *ebpf, enum exception_source source)
{
	for (struct exception *exception = LIST_FIRST(&ebpf->exceptions), *next; exception;
	     exception = next) {
		next = LIST_NEXT(exception, entry);
		if (exception->key.source == source && !exception->was_met)
			forget(ebpf, exception);
	}
}

void exceptions_free(struct ebpf *ebpf)
{
	for (struct exception *exception = LIST_FIRST(&ebpf->exceptions), *next; exception;
	     exception = next) {
		next = LIST_NEXT(exception, entry);
		forget(ebpf, exception);
	}
	for (struct exception_table *table = LIST_FIRST(&ebpf->exception_tables), *next; table;
	     table = next) {
		next = LIST_NEXT(table, entry);
		pic_free(table);
	}
	LIST_INIT(&ebpf->exception_tables);
}
