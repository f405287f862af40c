// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Loads a chain without any daemon, fails an egress, and prints a line of JSON.
 *
 *   scale LEAVES [ebpf]
 *
 * With "ebpf" each leaf has its own pair of labels, and the eBPF back end follows the chain.
 */
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "ebpf/ebpf.h"
#include "kernel/clock.h"
#include "pic_fault.h"
#include "pic_leaf.h"

#define TABLE 254
/* Egress 1 is every leaf's primary, and one of the others its backup. */
#define PATHLISTS 100
#define MAX_LEAVES 16000000
#define REPAIRS 21

static struct pic_chain *chain;

static struct pic_addr address(uint32_t number)
{
	number = htonl(number);
	return pic_addr_make(PIC_IPV4, &number);
}

static void add(uint32_t first, unsigned int len, const struct pic_path_spec *paths,
		unsigned int count, const struct pic_outlabel *outlabels)
{
	struct pic_table *table = pic_table_get(chain, TABLE);
	struct pic_pathlist *pathlist = pic_pathlist_get(chain, paths, count);
	struct pic_addr addr = address(first);
	struct pic_prefix prefix = pic_prefix_make(&addr, len);
	struct pic_leaf *leaf = pic_leaf_get(chain, table, &prefix);

	pic_leaf_set(chain, table, leaf, pathlist, outlabels);
	pic_leaf_forward(chain, table, leaf, true);
	pic_pathlist_release(chain, pathlist);
}

static struct pic_path_spec path_to(uint32_t egress, uint32_t ifindex, bool backup)
{
	return (struct pic_path_spec){.nexthop = {.table = TABLE,
						  .ifindex = ifindex,
						  .addr = address(egress),
						  .kind = ifindex ? PIC_ATTACHED : PIC_RECURSIVE},
				      .weight = 1,
				      .backup = backup};
}

static void load(uint32_t leaves, bool with_labels)
{
	for (uint32_t egress = 1; egress <= PATHLISTS + 1; egress++) {
		struct pic_path_spec path = path_to(egress, egress, false);

		add(egress, 32, &path, 1, NULL);
	}
	for (uint32_t i = 0; i < leaves; i++) {
		struct pic_path_spec paths[] = {path_to(1, 0, false),
						path_to(2 + i % PATHLISTS, 0, true)};
		struct pic_outlabel labels[] = {
			{PIC_PUSH, {.count = 1, .label = {16 + i % 1048000}}},
			{PIC_PUSH, {.count = 1, .label = {1048016 - i % 1048000}}}};

		add((10U << 24) + 4 * i, 30, paths, 2, with_labels ? labels : NULL);
	}
}

static int compare(const void *a, const void *b)
{
	return (*(const uint64_t *)a > *(const uint64_t *)b) -
	       (*(const uint64_t *)a < *(const uint64_t *)b);
}

static void print_log(int priority, const char *message)
{
	fprintf(stderr, "%s\n", message);
}

int main(int argc, char **argv)
{
	long leaves = argc > 1 ? strtol(argv[1], NULL, 10) : 0;
	struct program *program = argc > 2 ? program_load(256) : NULL;
	uint64_t start, load_usec, usec[REPAIRS], writes = 0;
	struct ebpf *ebpf = NULL;
	struct rusage usage;

	chain = pic_chain_new(1, 0);
	if (program)
		ebpf = ebpf_new(chain, pic_table_get(chain, TABLE), program, print_log);
	if (leaves < PATHLISTS || leaves > MAX_LEAVES || (argc > 2 && !ebpf)) {
		fputs("usage: scale LEAVES [ebpf], the latter as root\n", stderr);
		return 2;
	}
	start = clock_usec();
	load(leaves, ebpf);
	load_usec = clock_usec() - start;
	for (unsigned int i = 0; i < REPAIRS; i++) {
		writes = ebpf ? ebpf_stats(ebpf).writes : 0;
		start = clock_usec();
		pic_fault_set(chain, &(struct pic_fault){.ifindex = 1}, true);
		pic_planes_repair(chain);
		usec[i] = clock_usec() - start;
		writes = ebpf ? ebpf_stats(ebpf).writes - writes : 0;
		pic_fault_clear_all(chain);
		pic_planes_repair(chain);
	}
	qsort(usec, REPAIRS, sizeof(usec[0]), compare);
	getrusage(RUSAGE_SELF, &usage);
	printf("{\"leaves\": %ld, \"load_msec\": %.1f, \"megabytes\": %ld, \"repair_usec\": %lu",
	       leaves, (double)load_usec / 1000, usage.ru_maxrss >> 10, usec[REPAIRS / 2]);
	if (ebpf)
		printf(", \"map_writes\": %lu, \"map_megabytes\": %zu", writes,
		       ebpf_stats(ebpf).bytes_used >> 20);
	puts("}");
	return 0;
}
