// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Applies seeded random updates and failures to one chain of each depth, and
 * after each compares every way that a packet can go with the naive resolver.
 * Set PIC_SEED to try other sequences.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "naive.h"

#define SEEDS 12
#define STEPS 250
#define OTHER_TABLE 7

static struct naive naive;
static struct pic_chain *chains[PIC_MAX_DEPTH];
/* What the sequences reached, to show that they were not all trivial. */
static unsigned int seen_states[PIC_NO_ADJACENCY + 1], deepest;

/* A small address space, so that routes nest and resolve through each other. */
static struct pic_addr random_address(void)
{
	struct pic_addr addr = {.family = random_below(5) ? PIC_IPV4 : PIC_IPV6};

	addr.bytes[0] = random_below(32) << 3;
	return addr;
}

static uint32_t random_table(void)
{
	return random_below(8) ? MAIN : OTHER_TABLE;
}

static void choose_prefix(unsigned int index)
{
	struct naive_route *route = &naive.routes[index];
	bool taken;

	do {
		struct pic_addr addr = random_address();
		static const uint8_t lengths[] = {0, 2, 3, 4, 4, 5, 5, 5, 5, 128};

		route->table = random_table();
		route->prefix =
			index < 3
				? pic_prefix_label(16 + index)
				: pic_prefix_make(&addr, lengths[random_below(PIC_COUNT(lengths))]);
		taken = false;
		for (unsigned int i = 0; i < index; i++)
			taken |= naive.routes[i].table == route->table &&
				 !pic_prefix_cmp(&naive.routes[i].prefix, &route->prefix);
	} while (taken);
}

static struct pic_path_spec random_path(void)
{
	struct pic_path_spec path = {.nexthop = {.table = random_table(), .addr = random_address()},
				     .weight = 1 + random_below(3),
				     .backup = !random_below(4)};
	unsigned int choice = random_below(20);

	if (choice == 0)
		return discard();
	if (choice < 3)
		path.nexthop.addr = address(NULL);
	if (choice < 9)
		path.nexthop.ifindex = 1 + random_below(NAIVE_LINKS);
	else
		path.nexthop.kind = PIC_RECURSIVE;
	return path;
}

static struct pic_outlabel random_outlabel(bool label_leaf)
{
	switch (random_below(label_leaf ? 4 : 2)) {
	case 0:
		return UNLABELLED;
	case 1:
		return PUSH(100 + random_below(4));
	case 2:
		return SWAP(200 + random_below(4));
	default:
		return POP;
	}
}

static void change_route(void)
{
	struct naive_route *route = &naive.routes[random_below(NAIVE_ROUTES)];
	bool keep_paths = route->count && !random_below(5);

	if (!keep_paths)
		route->count = random_below(NAIVE_PATHS + 1);
	for (unsigned int i = 0; i < route->count; i++) {
		if (!keep_paths)
			route->paths[i] = random_path();
		route->outlabels[i] = random_outlabel(route->prefix.addr.family == PIC_MPLS);
	}

	for (unsigned int i = 0; i < PIC_MAX_DEPTH; i++) {
		struct pic_table *table = pic_table_get(chains[i], route->table);
		struct pic_leaf *leaf = pic_leaf_get(chains[i], table, &route->prefix);
		struct pic_pathlist *pathlist =
			pic_pathlist_get(chains[i], route->paths, route->count);

		if (pathlist || random_below(2))
			pic_leaf_set(chains[i], table, leaf, pathlist, route->outlabels);
		else
			pic_leaf_delete(chains[i], table, leaf);
		pic_pathlist_release(chains[i], pathlist);
	}
}

static void set_fault(struct pic_fault fault, bool present)
{
	for (unsigned int i = 0; i < PIC_MAX_DEPTH; i++)
		pic_fault_set(chains[i], &fault, present);
}

static void toggle_default(void)
{
	naive.via_default = !naive.via_default;
	for (unsigned int i = 0; i < PIC_MAX_DEPTH; i++) {
		for (unsigned int family = PIC_IPV4; family <= PIC_IPV6; family++) {
			pic_table_resolve_via_default(chains[i], pic_table_get(chains[i], MAIN),
						      family, naive.via_default);
			pic_table_resolve_via_default(chains[i],
						      pic_table_get(chains[i], OTHER_TABLE), family,
						      naive.via_default);
		}
	}
}

static void step(void)
{
	unsigned int choice = random_below(20), link = 1 + random_below(NAIVE_LINKS);

	if (choice < 3) {
		naive.link_down[link] = !random_below(3);
		set_fault((struct pic_fault){.ifindex = link}, naive.link_down[link]);
	} else if (choice == 3) {
		if (naive.dead_address.family)
			set_fault((struct pic_fault){.table = MAIN, .addr = naive.dead_address},
				  false);
		naive.dead_address = random_address();
		set_fault((struct pic_fault){.table = MAIN, .addr = naive.dead_address}, true);
	} else if (choice == 4) {
		toggle_default();
	} else {
		change_route();
	}
}

/* Counts through every combination of picks, as an odometer does. */
struct odometer {
	unsigned int pick[PIC_MAX_DEPTH], count[PIC_MAX_DEPTH], levels;
	double share;
};

static unsigned int odometer_pick(const struct pic_flat_path *paths, unsigned int count,
				  unsigned int level, void *arg)
{
	struct odometer *odometer = arg;

	odometer->count[level] = count;
	odometer->levels = level + 1;
	odometer->share *= paths[odometer->pick[level]].share;
	return odometer->pick[level];
}

static bool odometer_advance(struct odometer *odometer)
{
	for (unsigned int level = odometer->levels; level--;) {
		if (++odometer->pick[level] < odometer->count[level])
			return true;
		odometer->pick[level] = 0;
	}
	return false;
}

static void compare(const struct pic_chain *tested, const struct pic_packet *sent,
		    const struct outcomes *expected)
{
	struct odometer odometer = {0};
	unsigned int count = 0;

	do {
		const struct outcome *outcome = &expected->outcome[count];
		struct pic_packet packet = *sent;
		struct pic_adjacency adjacency;

		odometer.share = 1;
		if (pic_walk(tested, &packet, odometer_pick, &odometer, &adjacency) !=
		    PIC_FORWARD) {
			/* A path that is offered must lead somewhere. */
			assert_int_equal(odometer.levels, 0);
			break;
		}
		assert_true(count++ < expected->count);
		assert_memory_equal(&adjacency, &outcome->adjacency, sizeof(adjacency));
		assert_memory_equal(&packet.labels, &outcome->labels, sizeof(packet.labels));
		assert_true(fabs(odometer.share - outcome->share) < 1e-9);
		deepest = odometer.levels > deepest ? odometer.levels : deepest;
	} while (odometer_advance(&odometer));
	assert_int_equal(count, expected->count);
}

static void compare_all(void)
{
	static struct outcomes expected;
	struct pic_nexthop *nexthop;

	for (unsigned int i = 0; i < NAIVE_ROUTES; i++) {
		struct pic_packet packet = {.table = naive.routes[i].table,
					    .destination = naive.routes[i].prefix.addr};

		if (packet.destination.family == PIC_MPLS)
			packet.labels = (struct pic_labels){1, {16 + i}};
		naive_forward(&naive, &packet, &expected);
		for (unsigned int depth = 0; depth < PIC_MAX_DEPTH; depth++)
			compare(chains[depth], &packet, &expected);
	}
	TAILQ_FOREACH (nexthop, &chains[0]->nexthops, entry)
		seen_states[pic_nexthop_state(chains[0], nexthop, NULL)]++;
}

static void run(uint64_t seed)
{
	print_message("seed %llu\n", (unsigned long long)seed);
	random_seed(seed << 32);
	naive = (struct naive){0};
	for (unsigned int i = 0; i < NAIVE_ROUTES; i++)
		choose_prefix(i);
	for (unsigned int i = 0; i < PIC_MAX_DEPTH; i++)
		chains[i] = pic_chain_new(i + 1, 0);
	for (unsigned int i = 0; i < STEPS; i++) {
		step();
		compare_all();
	}
	for (unsigned int i = 0; i < PIC_MAX_DEPTH; i++) {
		chain = chains[i];
		chain_teardown(NULL);
	}
}

static void every_depth_forwards_as_the_naive_resolver(void **state)
{
	const char *first = getenv("PIC_SEED");

	for (unsigned int i = 0; i < SEEDS; i++)
		run((first ? strtoull(first, NULL, 10) : 1) + i);
	for (unsigned int i = 0; i < PIC_COUNT(seen_states); i++)
		assert_true(seen_states[i] || i == PIC_TOO_DEEP);
	assert_true(deepest >= 5);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_depth_forwards_as_the_naive_resolver)};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
