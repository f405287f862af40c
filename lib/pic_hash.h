// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A hash table whose nodes live inside the caller's objects and point at their
 * keys. Keys are compared as memory, so they must be free of padding.
 */
#ifndef PIC_HASH_H
#define PIC_HASH_H

#include <stddef.h>
#include <stdint.h>

struct pic_hash_node {
	struct pic_hash_node *next;
	const void *key;
	uint32_t size;
	uint32_t hash;
};

/* A zeroed table is empty, and an empty table holds no memory. */
struct pic_hash {
	struct pic_hash_node **buckets;
	size_t width;
	size_t count;
};

uint32_t pic_hash_bytes(const void *data, size_t size);

struct pic_hash_node *pic_hash_find(const struct pic_hash *table, const void *key, size_t size);
void pic_hash_insert(struct pic_hash *table, struct pic_hash_node *node, const void *key,
		     size_t size);
void pic_hash_remove(struct pic_hash *table, struct pic_hash_node *node);
/* Empties the table and hands each node to "release". */
void pic_hash_clear(struct pic_hash *table, void (*release)(void *node));

#endif
