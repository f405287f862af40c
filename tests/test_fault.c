// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of faults, and which backups each cause allows. */
#include "support.h"

#include "pic_flatten.h"

#define A attached("10.0.1.1", 1)
#define B attached("10.0.2.1", 2)
#define C attached("10.0.3.1", 3)
#define TO_A "10.0.1.1 if 1"
#define TO_B "10.0.2.1 if 2"
#define TO_C "10.0.3.1 if 3"

static struct pic_path_spec flagged(struct pic_path_spec path, uint8_t flags)
{
	path.flags = flags;
	return path;
}

static bool set_fault_of_a(enum pic_cause cause, bool present)
{
	struct pic_fault fault = {.ifindex = 1, .cause = cause};

	if (cause != PIC_CAUSE_LINK && cause != PIC_CAUSE_HOLD)
		fault.addr = address("10.0.1.1");
	return pic_fault_set(chain, &fault, present);
}

static const char *way(void)
{
	return forward(MAIN, "20.0.0.1", "00");
}

static void each_cause_allows_only_its_backups(void **state)
{
	const uint32_t links = PIC_CAUSE_BIT(LINK) | PIC_CAUSE_BIT(HOLD);
	const uint32_t kept =
		PIC_CAUSE_BIT(NEIGHBOUR) | PIC_CAUSE_BIT(BURST) | PIC_CAUSE_BIT(OTHER_BFD);
	const struct {
		uint8_t flags;
		uint32_t causes;
	} backups[] = {
		{0, UINT32_MAX},
		{PIC_PATH_INTERNAL, UINT32_MAX},
		{PIC_PATH_NEXT_BEST, UINT32_MAX},
		{PIC_PATH_NEXT_BEST | PIC_PATH_UNANNOUNCED, ~kept},
		{PIC_PATH_MAY_LOOP, ~kept},
		{PIC_PATH_MAY_LOOP | PIC_PATH_NEEDS_LINK_DOWN, links},
		{PIC_PATH_MAY_LOOP | PIC_PATH_RETURNS, 0},
	};

	for (size_t i = 0; i < PIC_COUNT(backups); i++) {
		add("20.0.0.0/8", PATHS(A, flagged(backup(B), backups[i].flags)));
		for (enum pic_cause cause = 0; cause < PIC_CAUSES; cause++) {
			const char *otherwise = kept & 1U << cause ? TO_A : "drop";

			assert_true(set_fault_of_a(cause, true));
			assert_string_equal(way(),
					    backups[i].causes & 1U << cause ? TO_B : otherwise);
			assert_true(set_fault_of_a(cause, false));
			assert_string_equal(way(), TO_A);
		}
	}
}

static void a_doubt_passes_over_a_backup_that_may_loop(void **state)
{
	add("20.0.0.0/8", PATHS(A, flagged(backup(B), PIC_PATH_MAY_LOOP), backup(backup(C))));
	set_fault_of_a(PIC_CAUSE_NEIGHBOUR, true);
	assert_string_equal(way(), TO_C);
	set_fault_of_a(PIC_CAUSE_SESSION, true);
	assert_string_equal(way(), TO_B);
}

static void a_doubt_reaches_the_routes_that_resolve_through_it(void **state)
{
	add("192.0.2.1", PATHS(A));
	add("20.0.0.0/8", PATHS(recursive("192.0.2.1")));
	set_fault_of_a(PIC_CAUSE_NEIGHBOUR, true);
	assert_string_equal(way(), TO_A);
	add("20.0.0.0/8", PATHS(recursive("192.0.2.1"), backup(B)));
	assert_string_equal(way(), TO_B);
}

/* The kernel passes over that neighbour by itself, and leaves the other flows where they are. */
static void a_failed_neighbour_stays_in_a_multipath(void **state)
{
	const struct pic_leaf *leaf = add("20.0.0.0/8", PATHS(A, B, C));

	set_fault_of_a(PIC_CAUSE_NEIGHBOUR, true);
	assert_int_equal(leaf->pathlist->flat_count, 3);
	set_fault_of_a(PIC_CAUSE_BFD, true);
	assert_int_equal(leaf->pathlist->flat_count, 2);
}

static unsigned int ticks_until_expiry(bool have_run)
{
	unsigned int ticks = 0;

	for (; pic_faults_expiring(chain); ticks++)
		pic_faults_age(chain, have_run);
	return ticks;
}

static void the_protocols_have_the_last_word(void **state)
{
	add("20.0.0.0/8", PATHS(A, backup(B)));
	set_fault_of_a(PIC_CAUSE_SESSION, true);
	assert_int_equal(ticks_until_expiry(true) * PIC_FAULT_TICK_MSEC, 60000);
	assert_string_equal(way(), TO_A);
	set_fault_of_a(PIC_CAUSE_SESSION, true);
	assert_int_equal(ticks_until_expiry(false) * PIC_FAULT_TICK_MSEC, 300000);
	set_fault_of_a(PIC_CAUSE_SESSION, true);
	add("20.0.0.0/8", PATHS(B));
	assert_int_equal(ticks_until_expiry(true), 1);
	assert_false(set_fault_of_a(PIC_CAUSE_SESSION, true));
}

static void a_hold_runs_from_the_return_of_its_link(void **state)
{
	add("20.0.0.0/8", PATHS(A, backup(B)));
	set_fault_of_a(PIC_CAUSE_LINK, true);
	set_fault_of_a(PIC_CAUSE_HOLD, true);
	assert_int_equal(ticks_until_expiry(true), 0);
	set_fault_of_a(PIC_CAUSE_LINK, false);
	assert_string_equal(way(), TO_B);
	assert_int_equal(ticks_until_expiry(true) * PIC_FAULT_TICK_MSEC, 1500);
	assert_string_equal(way(), TO_A);
}

static void faults_go_with_their_owner(void **state)
{
	const struct pic_leaf *leaf = add("20.0.0.0/8", PATHS(A, backup(B)));

	set_fault_of_a(PIC_CAUSE_SESSION, true);
	set_fault_of_a(PIC_CAUSE_BURST, true);
	set_fault_of_a(PIC_CAUSE_BFD, true);
	pic_faults_clear_owner(chain, PIC_OWNER_BGPD);
	assert_int_equal(leaf->pathlist->paths[0].nexthop->faults, PIC_CAUSE_BIT(BFD));
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		CHAIN_TEST(each_cause_allows_only_its_backups),
		CHAIN_TEST(a_doubt_passes_over_a_backup_that_may_loop),
		CHAIN_TEST(a_doubt_reaches_the_routes_that_resolve_through_it),
		CHAIN_TEST(a_failed_neighbour_stays_in_a_multipath),
		CHAIN_TEST(the_protocols_have_the_last_word),
		CHAIN_TEST(a_hold_runs_from_the_return_of_its_link),
		CHAIN_TEST(faults_go_with_their_owner),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
