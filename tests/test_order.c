// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The total order of BGP paths, on the best-external draft's own examples.
 */
#include <string.h>

#include "pic_order.h"
#include "support.h"

#define MAX_PATHS 8

struct path {
	char name;
	unsigned int as, med, router_id, preference;
};

static struct pic_comparison compare(void *first, void *second, void *arg)
{
	const struct path *a = first, *b = second;
	struct pic_comparison result = {.is_one_group =
						a->preference == b->preference && a->as == b->as};

	if (a->preference != b->preference)
		result.wins = a->preference > b->preference;
	else if (a->as == b->as && a->med != b->med)
		result.wins = a->med < b->med;
	else
		result.wins = a->router_id < b->router_id;
	return result;
}

/* The order must not depend on that in which the paths arrived. */
static void check(struct path *paths, size_t count, const char *expected)
{
	for (unsigned int round = 0; round < 2000; round++) {
		char names[MAX_PATHS + 1] = "";
		void *order[MAX_PATHS] = {0};

		for (unsigned int i = 0; i < count; i++) {
			unsigned int other = random_below(i + 1);

			order[i] = order[other];
			order[other] = &paths[i];
		}
		pic_order_paths(order, count, compare, NULL);
		for (unsigned int i = 0; i < count; i++)
			names[i] = ((struct path *)order[i])->name;
		assert_string_equal(names, expected);
	}
}

static void section_4_six_paths(void **state)
{
	check(LIST_OF(struct path, {'a', 1, 10, 10, 0}, {'b', 2, 5, 1, 0}, {'c', 1, 5, 5, 0},
		      {'d', 2, 20, 20, 0}, {'e', 2, 30, 30, 0}, {'f', 3, 10, 20, 0}),
	      "bdecaf");
}

static void section_6_path_beaten_on_med_follows_its_group_best(void **state)
{
	check(LIST_OF(struct path, {'a', 1, 10, 1, 0}, {'b', 2, 5, 10, 0}, {'c', 1, 5, 5, 0}),
	      "cab");
}

static void steps_before_med_part_the_paths_of_one_as(void **state)
{
	check(LIST_OF(struct path, {'a', 1, 0, 1, 200}, {'b', 1, 0, 2, 50}, {'c', 2, 0, 3, 100}),
	      "acb");
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(section_4_six_paths),
		cmocka_unit_test(section_6_path_beaten_on_med_follows_its_group_best),
		cmocka_unit_test(steps_before_med_part_the_paths_of_one_as),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
