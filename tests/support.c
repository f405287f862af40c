// SPDX-License-Identifier: GPL-2.0-or-later
#include "support.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct pic_chain *chain;

static uint64_t random_state;

int chain_setup(void **state)
{
	chain = pic_chain_new(PIC_MAX_DEPTH, 0);
	return 0;
}

int chain_teardown(void **state)
{
	struct pic_table *table;
	struct pic_leaf *leaf;

	TAILQ_FOREACH (table, &chain->tables, entry) {
		for (unsigned int family = PIC_IPV4; family < PIC_FAMILIES; family++) {
			struct pic_prefix all = {.addr.family = family};

			while ((leaf = pic_leaf_next(table, &all, NULL)))
				pic_leaf_delete(chain, table, leaf);
		}
	}
	assert_int_equal(chain->leaf_count, 0);
	assert_int_equal(chain->pathlist_index.count, 0);
	assert_int_equal(chain->nexthop_index.count, 0);
	assert_int_equal(chain->outlabel_lists.count, 0);
	pic_chain_free(chain);
	chain = NULL;
	return 0;
}

struct pic_prefix prefix(const char *text)
{
	struct pic_prefix parsed = {0};

	if (!strpbrk(text, ".:"))
		return pic_prefix_label(strtoul(text, NULL, 10));
	assert_true(pic_prefix_parse(text, &parsed));
	return parsed;
}

struct pic_addr address(const char *text)
{
	return text ? prefix(text).addr : (struct pic_addr){0};
}

struct pic_path_spec attached(const char *gateway, uint32_t ifindex)
{
	return (struct pic_path_spec){
		.nexthop = {.table = MAIN, .ifindex = ifindex, .addr = address(gateway)},
		.weight = 1};
}

struct pic_path_spec recursive(const char *nexthop)
{
	struct pic_path_spec path = attached(nexthop, 0);

	path.nexthop.kind = PIC_RECURSIVE;
	return path;
}

struct pic_path_spec discard(void)
{
	return (struct pic_path_spec){.nexthop.kind = PIC_DISCARD, .weight = 1};
}

struct pic_path_spec backup(struct pic_path_spec path)
{
	path.backup++;
	return path;
}

struct pic_path_spec weighted(struct pic_path_spec path, uint16_t weight)
{
	path.weight = weight;
	return path;
}

struct pic_leaf *add_labelled(uint32_t table_id, const char *key, const struct pic_path_spec *paths,
			      size_t count, const struct pic_outlabel *outlabels)
{
	struct pic_table *table = pic_table_get(chain, table_id);
	struct pic_prefix parsed = prefix(key);
	struct pic_leaf *leaf = pic_leaf_get(chain, table, &parsed);
	struct pic_pathlist *pathlist = pic_pathlist_get(chain, paths, count);

	assert_non_null(pathlist);
	pic_leaf_set(chain, table, leaf, pathlist, outlabels);
	pic_pathlist_release(chain, pathlist);
	return leaf;
}

struct pic_leaf *add(const char *key, const struct pic_path_spec *paths, size_t count)
{
	return add_labelled(MAIN, key, paths, count, NULL);
}

void withdraw(const char *key)
{
	struct pic_table *table = pic_table_get(chain, MAIN);
	struct pic_prefix parsed = prefix(key);
	struct pic_leaf *leaf = pic_leaf_find(table, &parsed);

	assert_non_null(leaf);
	pic_leaf_delete(chain, table, leaf);
}

void set_link(uint32_t ifindex, bool up)
{
	struct pic_fault fault = {.ifindex = ifindex, .cause = PIC_CAUSE_LINK};

	pic_fault_set(chain, &fault, !up);
}

unsigned int changes(void)
{
	unsigned int count = 0;

	while (pic_chain_take_changed(chain))
		count++;
	return count;
}

static unsigned int pick_digit(const struct pic_flat_path *paths, unsigned int count,
			       unsigned int level, void *arg)
{
	const char *picks = arg;

	assert_true(level < strlen(picks));
	assert_in_range(picks[level] - '0', 0, count - 1);
	return picks[level] - '0';
}

const char *forward(uint32_t table, const char *destination, const char *picks)
{
	static char text[256];
	struct pic_packet packet = {.table = table, .destination = address(destination)};
	struct pic_adjacency adjacency;
	char gateway[PIC_PREFIX_STRLEN];
	int length;

	if (packet.destination.family == PIC_MPLS)
		packet.labels =
			(struct pic_labels){.count = 1, .label = {strtoul(destination, NULL, 10)}};
	if (pic_walk(chain, &packet, pick_digit, (void *)picks, &adjacency) != PIC_FORWARD)
		return "drop";
	length = snprintf(text, sizeof(text), "%s if %u", pic_addr_str(&adjacency.gateway, gateway),
			  adjacency.ifindex);
	for (unsigned int i = 0; i < packet.labels.count; i++)
		length += snprintf(text + length, sizeof(text) - length, " %u",
				   packet.labels.label[i]);
	return text;
}

void random_seed(uint64_t seed)
{
	random_state = seed;
}

unsigned int random_below(unsigned int bound)
{
	random_state++;
	return pic_hash_bytes(&random_state, sizeof(random_state)) % bound;
}
