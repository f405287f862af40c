// SPDX-License-Identifier: GPL-2.0-or-later
/* The order and weights of members, against the kernel's ways of dividing traffic. */
#include "support.h"

#include <stdlib.h>

#include "linux/arrange.h"

#define ROUNDS 3000
#define MAX_PRIMARIES 8

static struct weights draw(unsigned int round, unsigned int *weights)
{
	static const unsigned int ranges[] = {1, 2, 3, 6, 100, 255, 65535};
	struct weights primaries = {1 + rand_r(&round) % MAX_PRIMARIES, weights};
	unsigned int range = ranges[rand_r(&round) % PIC_COUNT(ranges)];

	for (unsigned int i = 0; i < primaries.count; i++)
		weights[i] = 1 + rand_r(&round) % range;
	return primaries;
}

/* Where each primary's share of a scale ends, when standbys hand theirs to the next member. */
static void divide(const struct position *positions, unsigned int count, uint64_t scale,
		   uint64_t *ends)
{
	uint64_t total = 0, sum = 0;

	for (unsigned int i = 0; i < count; i++)
		total += positions[i].weight;
	for (unsigned int i = 0; i < count; i++) {
		sum += positions[i].weight;
		if (positions[i].kind != POSITION_STANDBY)
			ends[positions[i].index] = (scale * sum + total / 2) / total;
	}
}

static void the_drop_device_moves_no_flow_of_a_plain_group(void **state)
{
	unsigned int with_drop_device = 0;

	for (unsigned int round = 0; round < ROUNDS; round++) {
		struct position stock[PIC_MAX_PATHS], ours[PIC_MAX_PATHS];
		uint64_t stock_ends[MAX_PRIMARIES], our_ends[MAX_PRIMARIES];
		unsigned int weights[MAX_PRIMARIES];
		struct weights primaries = draw(round, weights);
		unsigned int count = arrange_plain(primaries, true, ours);

		assert_int_equal(arrange_plain(primaries, false, stock), primaries.count);
		divide(stock, primaries.count, 1ULL << 31, stock_ends);
		divide(ours, count, 1ULL << 31, our_ends);
		assert_memory_equal(our_ends, stock_ends, primaries.count * sizeof(our_ends[0]));
		assert_int_equal(ours[0].kind, POSITION_PRIMARY);
		assert_int_not_equal(ours[count - 1].kind, POSITION_STANDBY);
		with_drop_device += count > primaries.count;
	}
	assert_true(with_drop_device > ROUNDS * 9 / 10);
}

static void standbys_get_no_bucket_whichever_primaries_survive(void **state)
{
	for (unsigned int round = 0; round < ROUNDS; round++) {
		struct position all[PIC_MAX_PATHS], left[PIC_MAX_PATHS];
		unsigned int weights[MAX_PRIMARIES];
		struct weights primaries = draw(round, weights);
		unsigned int count =
			arrange_resilient(primaries, 1 + round % ARRANGE_MAX_STANDBYS, all);

		for (unsigned int alive = 1; alive < 1U << primaries.count; alive++) {
			uint64_t ends[MAX_PRIMARIES] = {0};
			unsigned int kept = 0, last = 0;

			for (unsigned int i = 0; i < count; i++) {
				if (all[i].kind == POSITION_STANDBY || alive & 1U << i)
					left[kept++] = all[i];
				if (all[i].kind == POSITION_PRIMARY && alive & 1U << i)
					last = i;
			}
			divide(left, kept, ARRANGE_BUCKETS, ends);
			assert_int_equal(ends[last], ARRANGE_BUCKETS);
		}
	}
}

static void one_primary_has_room_for_all_standbys(void **state)
{
	struct position positions[PIC_MAX_PATHS];

	assert_int_equal(arrange_resilient((struct weights){1, (unsigned int[]){7}},
					   ARRANGE_MAX_STANDBYS, positions),
			 1 + ARRANGE_MAX_STANDBYS);
	assert_int_equal(positions[0].kind, POSITION_PRIMARY);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_drop_device_moves_no_flow_of_a_plain_group),
		cmocka_unit_test(standbys_get_no_bucket_whichever_primaries_survive),
		cmocka_unit_test(one_primary_has_room_for_all_standbys),
	};

	cmocka_set_test_filter(argc > 1 ? argv[1] : NULL);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
