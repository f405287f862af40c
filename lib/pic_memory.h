// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Allocates memory. As in FRR, allocation never fails: a program that runs out of memory ends.
 * The host program may install its own allocator, once, before it creates any object.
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
/* Returns a copy of "size" bytes, or NULL if "size" is 0. */
void *pic_dup(const void *data, size_t size);
void pic_free(void *memory);

#endif
