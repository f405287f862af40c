// SPDX-License-Identifier: GPL-2.0-or-later
/* The arithmetic of standbys, against the kernel's way of filling buckets. */
#include "support.h"

#include <stdlib.h>

#include "linux/buckets.h"

#define MAX_MEMBERS 18

/* Each member's last bucket is its running weight, rounded to the nearest bucket. */
static void fill(const unsigned int *weights, unsigned int count, unsigned int buckets,
		 unsigned int *held)
{
	unsigned int total = 0, sum = 0, given = 0;

	for (unsigned int i = 0; i < count; i++)
		total += weights[i];
	for (unsigned int i = 0; i < count; i++) {
		sum += weights[i];
		held[i] = (buckets * sum + total / 2) / total - given;
		given += held[i];
	}
}

static void check_every_subset(struct weights primaries, unsigned int buckets)
{
	for (unsigned int alive = 1; alive < 1U << primaries.count; alive++) {
		unsigned int weights[MAX_MEMBERS], held[MAX_MEMBERS], count = 0;

		weights[count++] = BUCKETS_STANDBY_WEIGHT;
		for (unsigned int i = 0; i < primaries.count; i++)
			if (alive & (1U << i))
				weights[count++] = buckets_weight(primaries, i);
		weights[count++] = BUCKETS_STANDBY_WEIGHT;
		fill(weights, count, buckets, held);
		assert_int_equal(held[0], 0);
		assert_int_equal(held[count - 1], 0);
	}
}

static void standbys_get_nothing_whichever_primaries_survive(void **state)
{
	unsigned int seed = 1, fitted = 0;

	for (unsigned int round = 0; round < 3000; round++) {
		unsigned int weights[8], buckets;
		struct weights primaries = {1 + rand_r(&seed) % PIC_COUNT(weights), weights};

		for (unsigned int i = 0; i < primaries.count; i++)
			weights[i] = 1 + rand_r(&seed) % (1 + round % 6);
		buckets = buckets_choose(primaries);
		if (buckets)
			check_every_subset(primaries, buckets);
		fitted += buckets != 0;
	}
	assert_true(fitted > 2500);
}

static void shares_are_exact_for_usual_weights(void **state)
{
	struct weights primaries = {2, (unsigned int[]){3, 1}};
	unsigned int buckets = buckets_choose(primaries), held[3];

	fill((unsigned int[]){BUCKETS_STANDBY_WEIGHT, buckets_weight(primaries, 0),
			      buckets_weight(primaries, 1)},
	     3, buckets, held);
	assert_true(held[2] > 0);
	assert_int_equal(held[1], 3 * held[2]);
}

static void weights_too_far_apart_get_no_standby(void **state)
{
	assert_int_equal(buckets_choose((struct weights){2, (unsigned int[]){99, 1}}), 0);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(standbys_get_nothing_whichever_primaries_survive),
		cmocka_unit_test(shares_are_exact_for_usual_weights),
		cmocka_unit_test(weights_too_far_apart_get_no_standby),
	};

	cmocka_set_test_filter(argc > 1 ? argv[1] : NULL);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
