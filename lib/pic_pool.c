// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_pool.h"

#include <string.h>

#include "pic_memory.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) (void)(size)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) (void)(size)
#endif

/* A block doubles the pool, so that a small table stays small, up to this many objects. */
#define MAX_PER_BLOCK 512

struct pic_pool_link {
	struct pic_pool_link *next;
};

static size_t rounded(size_t size)
{
	return (size + sizeof(void *) - 1) / sizeof(void *) * sizeof(void *);
}

static void keep_unused(struct pic_pool *pool, void *object, size_t size)
{
	struct pic_pool_link *link = object;

	link->next = pool->unused;
	pool->unused = link;
	ASAN_POISON_MEMORY_REGION(object, size);
}

static void grow(struct pic_pool *pool, size_t size)
{
	size_t count = pool->in_use < MAX_PER_BLOCK ? pool->in_use + 1 : MAX_PER_BLOCK;
	struct pic_pool_link *block = pic_alloc(sizeof(*block) + count * size);

	block->next = pool->blocks;
	pool->blocks = block;
	do {
		keep_unused(pool, (char *)(block + 1) + --count * size, size);
	} while (count);
}

void *pic_pool_alloc(struct pic_pool *pool, size_t size)
{
	struct pic_pool_link *object;

	size = rounded(size);
	if (!pool->unused)
		grow(pool, size);
	object = pool->unused;
	ASAN_UNPOISON_MEMORY_REGION(object, size);
	pool->unused = object->next;
	pool->in_use++;
	return memset(object, 0, size);
}

void pic_pool_free(struct pic_pool *pool, void *object, size_t size)
{
	keep_unused(pool, object, rounded(size));
	if (--pool->in_use)
		return;
	for (struct pic_pool_link *block = pool->blocks, *next; block; block = next) {
		next = block->next;
		pic_free(block);
	}
	*pool = (struct pic_pool){0};
}
