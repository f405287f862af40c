// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A pool hands out objects of one size from larger blocks, which saves malloc's overhead on the
 * objects of which there are millions. The caller owns the pool, and one thread may use it.
 */
#ifndef PIC_POOL_H
#define PIC_POOL_H

#include <stddef.h>

/* A zeroed pool is empty, and an empty pool holds no memory. Until then it reuses what is freed. */
struct pic_pool {
	struct pic_pool_link *blocks;
	struct pic_pool_link *unused;
	size_t in_use;
};

/* Returns zeroed memory that is aligned for a pointer. Every call on a pool gives the same size. */
void *pic_pool_alloc(struct pic_pool *pool, size_t size);
void pic_pool_free(struct pic_pool *pool, void *object, size_t size);

#endif
