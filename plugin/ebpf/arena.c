// SPDX-License-Identifier: GPL-2.0-or-later
#include "arena.h"

#include <string.h>

#include "pic_memory.h"

/* A freed block is reused after this many calls of arena_age(). */
#define AGES 3

struct ageing {
	STAILQ_ENTRY(ageing) entry;
	unsigned int age;
	unsigned int count;
	struct {
		uint32_t offset;
		uint32_t size;
	} block[500];
};

void arena_init(struct arena *arena, struct ebpf_header *header, size_t room)
{
	arena->header = header;
	arena->room = room;
	arena->used = sizeof(*header);
	/*
	 * Align the start, so that the nodes of a table that is loaded in one go begin on cache
	 * lines.
	 */
	arena->end = (sizeof(*header) + 63) & ~63UL;
	STAILQ_INIT(&arena->ageing);
}

static void reclaim_oldest(struct arena *arena)
{
	struct ageing *oldest = STAILQ_FIRST(&arena->ageing);

	for (unsigned int i = 0; i < oldest->count; i++) {
		uint32_t *first = &arena->free[oldest->block[i].size / sizeof(uint64_t)];

		*(uint32_t *)arena_at(arena, oldest->block[i].offset) = *first;
		*first = oldest->block[i].offset;
	}
	STAILQ_REMOVE_HEAD(&arena->ageing, entry);
	pic_free(oldest);
}

void arena_finish(struct arena *arena)
{
	struct ageing *oldest;

	while ((oldest = STAILQ_FIRST(&arena->ageing))) {
		STAILQ_REMOVE_HEAD(&arena->ageing, entry);
		pic_free(oldest);
	}
}

uint32_t arena_alloc(struct arena *arena, size_t size)
{
	uint32_t *first = &arena->free[size / sizeof(uint64_t)], offset = *first;

	if (offset) {
		*first = *(uint32_t *)arena_at(arena, offset);
		memset(arena_at(arena, offset), 0, size);
	} else if (arena->end + size <= arena->room) {
		offset = arena->end;
		arena->end += size;
	} else {
		/*
		 * The arena no longer matches the chain, so end the lease and let the kernel
		 * forward.
		 */
		arena->is_full = true;
		ARENA_PUBLISH(arena, arena->header->lease_nsec, 0);
		return 0;
	}
	arena->used += size;
	return offset;
}

void arena_free(struct arena *arena, uint32_t offset, size_t size)
{
	struct ageing *batch = arena->youngest;

	if (!offset)
		return;
	if (!batch || batch->count == PIC_COUNT(batch->block)) {
		batch = arena->youngest = pic_alloc(sizeof(*batch));
		STAILQ_INSERT_TAIL(&arena->ageing, batch, entry);
	}
	batch->block[batch->count].offset = offset;
	batch->block[batch->count++].size = size;
	arena->used -= size;
}

void arena_age(struct arena *arena)
{
	struct ageing *batch;

	arena->youngest = NULL;
	STAILQ_FOREACH (batch, &arena->ageing, entry)
		batch->age++;
	while (!STAILQ_EMPTY(&arena->ageing) && STAILQ_FIRST(&arena->ageing)->age >= AGES)
		reclaim_oldest(arena);
}
