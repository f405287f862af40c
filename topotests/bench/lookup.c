// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Times one longest-prefix match among a million prefixes, and prints a line of JSON.
 *
 *   lookup OBJECT_FILE
 */
#include <arpa/inet.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "ebpf/trie.h"
#include "lookup.h"

#define ARENA_SIZE (256U << 20)
#define REPEATS 3000000

static void check(bool ok, const char *what)
{
	if (ok)
		return;
	perror(what);
	exit(1);
}

static unsigned int nanoseconds(struct bpf_object *object, const char *name)
{
	char frame[64] = {0};
	DECLARE_LIBBPF_OPTS(bpf_test_run_opts, run, .data_in = frame, .data_size_in = sizeof(frame),
			    .repeat = REPEATS);

	check(!bpf_prog_test_run_opts(
		      bpf_program__fd(bpf_object__find_program_by_name(object, name)), &run) &&
		      run.retval == 1,
	      name);
	return run.duration;
}

int main(int argc, char **argv)
{
	struct bpf_object *object = bpf_object__open(argc == 2 ? argv[1] : "");
	uint32_t room = ARENA_SIZE - sizeof(struct ebpf_node), leaf = 8;
	static struct arena arena;
	unsigned int overhead;
	void *header;

	check(object &&
		      !bpf_map__set_value_size(bpf_object__find_map_by_name(object, "arena"),
					       ARENA_SIZE) &&
		      !bpf_map__set_initial_value(bpf_object__find_map_by_name(object, ".rodata"),
						  &room, sizeof(room)) &&
		      !bpf_object__load(object),
	      "load");
	header = mmap(NULL, ARENA_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED,
		      bpf_object__find_map_fd_by_name(object, "arena"), 0);
	check(header != MAP_FAILED, "mmap");
	arena_init(&arena, header, room);
	for (uint32_t i = 0; i < LOOKUP_PREFIXES; i++) {
		struct lookup_key key = {LOOKUP_LENGTH, htonl(lookup_prefix(i))};
		struct pic_prefix prefix = {pic_addr_make(PIC_IPV4, &key.address), LOOKUP_LENGTH};

		trie_insert(&arena, offsetof(struct ebpf_header, local), &prefix, leaf);
		check(!bpf_map_update_elem(bpf_object__find_map_fd_by_name(object, "lpm"), &key,
					   &leaf, BPF_ANY),
		      "update");
	}
	overhead = nanoseconds(object, "nothing");
	printf("{\"our_trie_nsec\": %u, \"lpm_map_nsec\": %u, \"our_trie_megabytes\": %zu}\n",
	       nanoseconds(object, "our_trie") - overhead,
	       nanoseconds(object, "lpm_map") - overhead, arena.used >> 20);
	return 0;
}
