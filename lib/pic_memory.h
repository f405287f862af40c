// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Allocation. As in FRR it never fails: a program out of memory ends. The host
 * may install its own allocator, once, before it makes any object.
 */
#ifndef PIC_MEMORY_H
#define PIC_MEMORY_H

#include <stddef.h>

#define PIC_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PIC_CONTAINER(pointer, type, member) \
	((type *)(void *)((char *)(pointer)-offsetof(type, member)))

/* "zalloc" returns zeroed memory and never NULL. */
void pic_set_allocator(void *(*zalloc)(size_t), void (*release)(void *));

void *pic_alloc(size_t size);
/* A copy of "size" bytes; NULL if there are none. */
void *pic_dup(const void *data, size_t size);
void pic_free(void *memory);

#endif
