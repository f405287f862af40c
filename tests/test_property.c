// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Applies seeded random updates and failures to one chain of each depth, and
 * after each compares every way that a packet can go with the naive resolver.
 * Set PIC_SEED to try other sequences.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "random_chain.h"

#define SEEDS 12
#define STEPS 250

/* What the sequences reached, to show that they were not all trivial. */
static unsigned int seen_states[PIC_NO_ADJACENCY + 1], deepest;

static void compare(const struct pic_chain *tested, const struct pic_packet *sent,
		    const struct outcomes *expected)
{
	static struct outcomes found;
	unsigned int levels = walk_every_way(tested, sent, &found);

	deepest = levels > deepest ? levels : deepest;
	assert_int_equal(found.count, expected->count);
	for (unsigned int i = 0; i < found.count; i++) {
		const struct outcome *left = &found.outcome[i], *right = &expected->outcome[i];

		assert_true(pic_adjacency_equal(&left->adjacency, &right->adjacency));
		assert_true(pic_labels_equal(&left->labels, &right->labels));
		assert_true(fabs(left->share - right->share) < 1e-9);
	}
}

static void compare_all(void)
{
	static struct outcomes expected;
	struct pic_nexthop *nexthop;

	for (unsigned int i = 0; i < NAIVE_ROUTES; i++) {
		struct pic_packet packet = random_chain_packet(i);

		naive_forward(&naive, &packet, &expected);
		for (unsigned int depth = 0; depth < PIC_MAX_DEPTH; depth++)
			compare(chains[depth], &packet, &expected);
	}
	TAILQ_FOREACH (nexthop, &chains[0]->nexthops, entry)
		seen_states[pic_nexthop_state(chains[0], nexthop, NULL)]++;
}

static void run(uint64_t seed)
{
	random_chains_new(seed);
	for (unsigned int i = 0; i < STEPS; i++) {
		random_step();
		compare_all();
	}
	random_chains_free();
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
