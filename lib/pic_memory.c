// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_memory.h"

#include <stdlib.h>
#include <string.h>

static void *libc_zalloc(size_t size)
{
	void *memory = calloc(1, size);

	if (!memory)
		abort();
	return memory;
}

static void *(*host_zalloc)(size_t) = libc_zalloc;
static void (*host_release)(void *) = free;

void pic_set_allocator(void *(*zalloc)(size_t), void (*release)(void *))
{
	host_zalloc = zalloc;
	host_release = release;
}

void *pic_alloc(size_t size)
{
	return host_zalloc(size);
}

void *pic_dup(const void *data, size_t size)
{
	return size ? memcpy(pic_alloc(size), data, size) : NULL;
}

void pic_free(void *memory)
{
	if (memory)
		host_release(memory);
}
