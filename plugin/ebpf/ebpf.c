// SPDX-License-Identifier: GPL-2.0-or-later
#include "ebpf.h"

#include <errno.h>
#include <math.h>
#include <sys/random.h>
#include <syslog.h>

#include "adjacency.h"
#include "chain_copy.h"
#include "interface.h"
#include "kernel.h"
#include "kernel/clock.h"
#include "pic_memory.h"
#include "sysctls.h"

_Static_assert(EBPF_MAX_DEPTH == PIC_MAX_DEPTH && EBPF_MAX_PATHS == PIC_MAX_PATHS,
	       "the chain's limits");

/* A stale neighbour stays usable, so once a second is soon enough. */
#define FRESHEN_TICKS 10

static struct ebpf *ebpf_of(struct pic_plane *plane)
{
	return PIC_CONTAINER(plane, struct ebpf, plane);
}

static void leaf_changed(struct pic_plane *plane, struct pic_table *table, struct pic_leaf *leaf)
{
	struct ebpf *ebpf = ebpf_of(plane);
	uint64_t writes = ebpf->arena.writes;

	chain_copy_leaf(ebpf, table, leaf);
	if (leaf->pathlist && !LIST_EMPTY(&leaf->pathlist->dependants))
		ebpf->early_writes += ebpf->arena.writes - writes;
}

static void pathlist_reached(struct pic_plane *plane, struct pic_pathlist *pathlist)
{
	chain_copy_mark_dirty(ebpf_of(plane), pathlist);
}

static void pathlist_freed(struct pic_plane *plane, struct pic_pathlist *pathlist)
{
	chain_copy_forget(ebpf_of(plane), pathlist);
}

static struct pic_repair repair(struct pic_plane *plane)
{
	struct ebpf *ebpf = ebpf_of(plane);
	struct pic_repair done = {.writes = ebpf->early_writes};
	uint64_t writes = ebpf->arena.writes, start;
	const struct pic_pathlist *pathlist;

	ebpf->early_writes = 0;
	if (LIST_EMPTY(&ebpf->dirty_pathlists))
		return done;
	start = clock_usec();
	chain_copy_repair(ebpf);
	done.writes += ebpf->arena.writes - writes;
	done.usec = clock_usec() - start;
	TAILQ_FOREACH (pathlist, &ebpf->chain->changed, changed_entry)
		done.routes += ebpf->state == EBPF_FORWARDING ? pathlist->leaf_count : 0;
	return done;
}

static bool maintenance_due(struct pic_plane *plane)
{
	const struct ebpf *ebpf = ebpf_of(plane);

	return ebpf->state == EBPF_LOADING || ebpf->is_stale ||
	       unread_routes_need_reading(&ebpf->routes) || ebpf->dump || ebpf->has_lost_events ||
	       ebpf->next_to_read;
}

static void renew_lease(struct ebpf *ebpf)
{
	if (ebpf->arena.is_full && ebpf->state != EBPF_FULL) {
		ebpf->state = EBPF_FULL;
		ebpf->log(
			LOG_ERR,
			"the eBPF map is full, so the kernel forwards; raise \"pic ebpf memory\"");
	}
	if (ebpf->state == EBPF_FORWARDING)
		__atomic_store_n(&ebpf->arena.header->lease_nsec,
				 (clock_usec() + 1000ULL * EBPF_LEASE_MSEC) * 1000,
				 __ATOMIC_RELEASE);
}

static bool maintain(struct pic_plane *plane)
{
	uint64_t deadline = clock_usec() + PIC_SLICE_USEC;
	struct ebpf *ebpf = ebpf_of(plane);
	bool has_more, may_load;

	ebpf_read_events(ebpf);
	if (ebpf->is_stale && !ebpf->dump)
		kernel_begin_reading(ebpf);
	has_more = unread_routes_read(&ebpf->routes, deadline);
	has_more |= ebpf->next_to_read != NULL;
	may_load = ebpf->knows_kernel && !has_more;
	while (ebpf->state == EBPF_LOADING && may_load && clock_usec() < deadline) {
		struct pic_leaf *leaf = pic_cursor_next(ebpf->chain, &ebpf->cursor);

		if (leaf)
			chain_copy_leaf(ebpf, ebpf->cursor.table, leaf);
		else
			ebpf->state = EBPF_FORWARDING;
	}
	renew_lease(ebpf);
	return (ebpf->state == EBPF_LOADING && may_load) || has_more;
}

void ebpf_tick(struct ebpf *ebpf)
{
	renew_lease(ebpf);
	arena_age(&ebpf->arena);
	interfaces_read_sysctls(ebpf);
	if (++ebpf->ticks % FRESHEN_TICKS == 0) {
		sysctls_read_common(ebpf);
		if (ebpf->state == EBPF_FORWARDING && !ebpf->next_to_freshen)
			ebpf->next_to_freshen = LIST_FIRST(&ebpf->adjacencies);
	}
	adjacencies_keep_fresh(ebpf);
}

static void write_header(struct ebpf_header *header)
{
	/*
	 * The salt is random, since routers that hash alike would each use only some of their
	 * paths.
	 */
	if (getrandom(&header->salt, sizeof(header->salt), GRND_NONBLOCK) < 0)
		header->salt = clock_usec();
	for (unsigned int i = 0; i < EBPF_COSTS; i++)
		header->cost[i] = (uint32_t)(-log((i + 0.5) / EBPF_COSTS) * (1 << 24));
}

static void finish(struct ebpf *ebpf)
{
	arena_finish(&ebpf->arena);
	pic_free(ebpf);
}

struct ebpf *ebpf_new(struct pic_chain *chain, struct pic_table *main_table,
		      struct program *program,
		      void (*log_message)(int priority, const char *message))
{
	struct ebpf *ebpf = pic_alloc(sizeof(*ebpf));
	int error;

	ebpf->plane = (struct pic_plane){"ebpf", leaf_changed,	  pathlist_reached, pathlist_freed,
					 repair, maintenance_due, maintain};
	ebpf->chain = chain;
	ebpf->main_table = main_table;
	ebpf->program = program;
	ebpf->log = log_message;
	ebpf->depth = PIC_MAX_DEPTH;
	TAILQ_INIT(&ebpf->links);
	arena_init(&ebpf->arena, program->header, program->room);
	write_header(program->header);
	error = kernel_open(ebpf);
	if (error) {
		kernel_close(ebpf);
		finish(ebpf);
		errno = error;
		return NULL;
	}
	chain->planes[PIC_HIERARCHICAL] = &ebpf->plane;
	return ebpf;
}

static void stop(struct ebpf *ebpf)
{
	struct pic_pathlist *pathlist;
	struct pic_table *table;

	ebpf->is_ending = true;
	ebpf->cursor = (struct pic_cursor){0};
	ebpf->chain->planes[PIC_HIERARCHICAL] = NULL;
	ARENA_PUBLISH(&ebpf->arena, ebpf->arena.header->lease_nsec, 0);
	kernel_close(ebpf);
	TAILQ_FOREACH (pathlist, &ebpf->chain->pathlists, entry)
		chain_copy_forget(ebpf, pathlist);
	TAILQ_FOREACH (table, &ebpf->chain->tables, entry)
		table->handle = 0;
}

bool ebpf_free_some(struct ebpf *ebpf)
{
	struct pic_leaf *leaf;

	if (!ebpf->is_ending)
		stop(ebpf);
	leaf = pic_cursor_next(ebpf->chain, &ebpf->cursor);
	if (leaf)
		leaf->node.handle = 0;
	else
		finish(ebpf);
	return leaf;
}

void ebpf_set_depth(struct ebpf *ebpf, unsigned int depth)
{
	struct pic_pathlist *pathlist;

	if (ebpf->depth == depth)
		return;
	ebpf->depth = depth;
	TAILQ_FOREACH (pathlist, &ebpf->chain->pathlists, entry)
		chain_copy_mark_dirty(ebpf, pathlist);
	chain_copy_repair(ebpf);
}

void ebpf_suspend(struct ebpf *ebpf, uint8_t family, bool suspended)
{
	uint32_t *all = &ebpf->arena.header->suspended, bit = 1U << (family - PIC_IPV4);
	uint32_t wanted = suspended ? *all | bit : *all & ~bit;

	ARENA_PUBLISH(&ebpf->arena, *all, wanted);
}

struct ebpf_stats ebpf_stats(const struct ebpf *ebpf)
{
	return (struct ebpf_stats){ebpf->state, ebpf->arena.used, ebpf->program->size,
				   ebpf->arena.writes, program_counters(ebpf->program)};
}
