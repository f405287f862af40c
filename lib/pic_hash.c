// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_hash.h"

#include <string.h>

#include "pic_memory.h"

uint32_t pic_hash_bytes(const void *data, size_t size)
{
	const unsigned char *bytes = data;
	uint64_t hash = size;

	for (size_t at = 0; at < size; at += sizeof(uint64_t)) {
		uint64_t word = 0;

		if (size - at >= sizeof(word))
			memcpy(&word, bytes + at, sizeof(word));
		else
			memcpy(&word, bytes + at, size - at);
		/* Fibonacci hashing: the factor is 2^64 over the golden ratio. */
		hash = (hash ^ word) * 0x9e3779b97f4a7c15ULL;
		hash ^= hash >> 32;
	}
	return (hash * 0x9e3779b97f4a7c15ULL) >> 32;
}

static struct pic_hash_node **bucket(const struct pic_hash *table, uint32_t hash)
{
	return &table->buckets[hash & (table->width - 1)];
}

static void link_node(struct pic_hash *table, struct pic_hash_node *node)
{
	node->next = *bucket(table, node->hash);
	*bucket(table, node->hash) = node;
}

static void grow(struct pic_hash *table)
{
	struct pic_hash old = *table;
	struct pic_hash_node *node;

	table->width = old.width ? 2 * old.width : 16;
	table->buckets = pic_alloc(table->width * sizeof(struct pic_hash_node *));
	for (size_t i = 0; i < old.width; i++) {
		while ((node = old.buckets[i])) {
			old.buckets[i] = node->next;
			link_node(table, node);
		}
	}
	pic_free(old.buckets);
}

struct pic_hash_node *pic_hash_find(const struct pic_hash *table, const void *key, size_t size)
{
	if (!table->count)
		return NULL;

	uint32_t hash = pic_hash_bytes(key, size);
	struct pic_hash_node *node = *bucket(table, hash);

	while (node &&
	       (node->hash != hash || node->size != size || memcmp(node->key, key, size) != 0))
		node = node->next;
	return node;
}

void pic_hash_insert(struct pic_hash *table, struct pic_hash_node *node, const void *key,
		     size_t size)
{
	if (table->count == table->width)
		grow(table);
	node->key = key;
	node->size = size;
	node->hash = pic_hash_bytes(key, size);
	link_node(table, node);
	table->count++;
}

void pic_hash_remove(struct pic_hash *table, struct pic_hash_node *node)
{
	struct pic_hash_node **link = bucket(table, node->hash);

	while (*link != node)
		link = &(*link)->next;
	*link = node->next;
	if (--table->count == 0) {
		pic_free(table->buckets);
		*table = (struct pic_hash){0};
	}
}

void pic_hash_clear(struct pic_hash *table, void (*release)(void *node))
{
	struct pic_hash_node *node;

	for (size_t i = 0; i < table->width; i++) {
		while ((node = table->buckets[i])) {
			table->buckets[i] = node->next;
			release(node);
		}
	}
	pic_free(table->buckets);
	*table = (struct pic_hash){0};
}
