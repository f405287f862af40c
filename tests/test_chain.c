// SPDX-License-Identifier: GPL-2.0-or-later
/* Resolution, the order of use, and limits. */
#include <sanitizer/asan_interface.h>
#include <stdio.h>

#include "support.h"

#define A attached("10.0.1.1", 1)
#define B attached("10.0.2.1", 2)
#define C attached("10.0.3.1", 3)

static enum pic_state state_of(const struct pic_leaf *leaf, unsigned int index)
{
	return pic_nexthop_state(chain, leaf->pathlist->paths[index].nexthop, NULL);
}

static void resolution_follows_covering_routes(void **state)
{
	add("20.0.0.0/8", PATHS(recursive("192.0.2.1")));
	assert_string_equal(forward(MAIN, "20.0.0.1", "00"), "drop");
	add("192.0.0.0/16", PATHS(A));
	assert_string_equal(forward(MAIN, "20.0.0.1", "00"), "10.0.1.1 if 1");
	add("192.0.2.1", PATHS(C));
	add("192.0.2.0/24", PATHS(B));
	assert_string_equal(forward(MAIN, "20.0.0.1", "00"), "10.0.3.1 if 3");
	withdraw("192.0.2.1");
	assert_string_equal(forward(MAIN, "20.0.0.1", "00"), "10.0.2.1 if 2");
	add("192.0.2.0/24", PATHS(attached(NULL, 4)));
	assert_string_equal(forward(MAIN, "20.0.0.1", "00"), "192.0.2.1 if 4");
}

static void the_default_route_resolves_only_if_allowed(void **state)
{
	add("0.0.0.0/0", PATHS(A));
	add("20.0.0.0/8", PATHS(recursive("192.0.2.1")));
	assert_string_equal(forward(MAIN, "20.0.0.1", "00"), "drop");
	pic_table_resolve_via_default(chain, pic_table_get(chain, MAIN), PIC_IPV4, true);
	assert_string_equal(forward(MAIN, "20.0.0.1", "00"), "10.0.1.1 if 1");
	pic_table_resolve_via_default(chain, pic_table_get(chain, MAIN), PIC_IPV4, false);
	assert_string_equal(forward(MAIN, "20.0.0.1", "00"), "drop");
}

static void loops_are_unusable_until_broken(void **state)
{
	struct pic_leaf *self = add("30.0.0.0/8", PATHS(recursive("30.0.0.1"), A));
	struct pic_leaf *one = add("21.0.0.0/8", PATHS(recursive("22.0.0.1")));

	add("22.0.0.0/8", PATHS(recursive("21.0.0.1")));
	assert_int_equal(state_of(self, 0), PIC_LOOP);
	assert_string_equal(forward(MAIN, "30.0.0.9", "0"), "10.0.1.1 if 1");
	assert_int_equal(state_of(one, 0), PIC_LOOP);
	add("21.0.0.1", PATHS(B));
	assert_string_equal(forward(MAIN, "21.9.9.9", "000"), "10.0.2.1 if 2");
}

static struct pic_path_spec vtep(const char *addr)
{
	struct pic_path_spec path = attached(addr, 9);

	path.nexthop.kind = PIC_VTEP;
	return path;
}

static void a_vtep_needs_the_underlay_but_keeps_its_own_adjacency(void **state)
{
	struct pic_path_spec opaque = {.nexthop.kind = PIC_OPAQUE, .weight = 1};

	add("192.0.2.1", PATHS(A, backup(C)));
	add("192.0.2.2", PATHS(B));
	add("20.0.0.0/8", PATHS(vtep("192.0.2.1"), backup(vtep("192.0.2.2"))));
	assert_string_equal(forward(MAIN, "20.0.0.1", "0"), "192.0.2.1 if 9");
	set_link(1, false);
	assert_string_equal(forward(MAIN, "20.0.0.1", "0"), "192.0.2.1 if 9");
	set_link(3, false);
	assert_string_equal(forward(MAIN, "20.0.0.1", "0"), "192.0.2.2 if 9");
	add("198.51.100.0/24", &opaque, 1);
	add("192.0.2.1", PATHS(recursive("198.51.100.1")));
	assert_string_equal(forward(MAIN, "20.0.0.1", "0"), "192.0.2.1 if 9");
	add("192.0.2.0/24", PATHS(discard()));
	withdraw("192.0.2.1");
	assert_string_equal(forward(MAIN, "20.0.0.1", "0"), "192.0.2.2 if 9");
	set_link(9, false);
	assert_string_equal(forward(MAIN, "20.0.0.1", "0"), "drop");
}

static void a_vtep_has_the_faults_of_its_address_in_the_underlay(void **state)
{
	struct pic_path_spec path = vtep("192.0.2.1");
	struct pic_fault bfd = {.table = MAIN, .ifindex = 1, .addr = path.nexthop.addr};
	struct pic_fault neighbour = {.ifindex = 9, .addr = path.nexthop.addr};
	struct pic_fault announced = {.table = MAIN, .addr = address("192.0.2.0"), .len = 24};

	assert_true(pic_fault_matches(&bfd, &path.nexthop));
	assert_true(pic_fault_matches(&announced, &path.nexthop));
	assert_false(pic_fault_matches(&neighbour, &path.nexthop));
	assert_false(pic_fault_matches(&(struct pic_fault){.ifindex = 1}, &path.nexthop));
}

static void resolution_stops_at_the_stated_depth(void **state)
{
	char key[32], below[32];
	struct pic_leaf *leaf = add("20.0.0.1", PATHS(A));

	for (unsigned int depth = 2; depth <= PIC_MAX_DEPTH + 1; depth++) {
		snprintf(key, sizeof(key), "20.0.0.%u", depth);
		snprintf(below, sizeof(below), "20.0.0.%u", depth - 1);
		leaf = add(key, PATHS(recursive(below)));
		assert_string_equal(forward(MAIN, key, "00000000"),
				    depth <= PIC_MAX_DEPTH ? "10.0.1.1 if 1" : "drop");
	}
	assert_int_equal(state_of(leaf, 0), PIC_TOO_DEEP);
}

static void survivors_then_the_igp_backup_then_the_bgp_backup(void **state)
{
	pic_chain_set_depth(chain, 1);
	add("192.0.2.1", PATHS(A, backup(C)));
	add("192.0.2.2", PATHS(B));
	add("20.0.0.0/8",
	    PATHS(recursive("192.0.2.1"), recursive("192.0.2.2"), backup(attached("10.0.4.1", 4))));

	set_link(1, false);
	assert_string_equal(forward(MAIN, "20.0.0.1", "0"), "10.0.2.1 if 2");
	set_link(2, false);
	assert_string_equal(forward(MAIN, "20.0.0.1", "0"), "10.0.3.1 if 3");
	set_link(3, false);
	assert_string_equal(forward(MAIN, "20.0.0.1", "0"), "10.0.4.1 if 4");
	set_link(1, true);
	assert_string_equal(forward(MAIN, "20.0.0.1", "0"), "10.0.1.1 if 1");
}

static void second_backups_wait_for_the_first(void **state)
{
	add("20.0.0.0/8", PATHS(A, backup(backup(C)), backup(B)));
	set_link(1, false);
	assert_string_equal(forward(MAIN, "20.0.0.1", "0"), "10.0.2.1 if 2");
	set_link(2, false);
	assert_string_equal(forward(MAIN, "20.0.0.1", "0"), "10.0.3.1 if 3");
	assert_null(pic_pathlist_get(chain, PATHS(A, backup(backup(backup(B))))));
}

static void a_leg_on_a_blackhole_leaves_all_to_the_other(void **state)
{
	struct pic_leaf *leaf =
		add("20.0.0.0/8", PATHS(recursive("192.0.2.1"), recursive("192.0.2.2")));

	add("192.0.2.0/24", PATHS(discard()));
	add("192.0.2.2", PATHS(B));
	assert_int_equal(leaf->pathlist->flat_count, 1);
	assert_string_equal(forward(MAIN, "20.0.0.1", "00"), "10.0.2.1 if 2");
}

static void a_fault_reaches_next_hops_made_later(void **state)
{
	set_link(1, false);
	add("20.0.0.0/8", PATHS(A, B));
	assert_string_equal(forward(MAIN, "20.0.0.1", "0"), "10.0.2.1 if 2");
}

static void a_label_leaf_pops(void **state)
{
	add_labelled(MAIN, "16", PATHS(A, B), OUTLABELS(POP, SWAP(17)));
	assert_string_equal(forward(MAIN, "16", "0"), "10.0.1.1 if 1");
	assert_string_equal(forward(MAIN, "16", "1"), "10.0.2.1 if 2 17");
	assert_string_equal(forward(MAIN, "17", ""), "drop");
}

static void flows_are_shared_by_weight(void **state)
{
	unsigned int heavy = 0;

	add("20.0.0.0/8", PATHS(weighted(A, 3), B));
	for (uint32_t flow = 0; flow < 10000; flow++) {
		struct pic_packet packet = {.table = MAIN, .destination = address("20.0.0.1")};
		struct pic_adjacency adjacency;

		assert_int_equal(pic_walk(chain, &packet, pic_pick_by_hash, &flow, &adjacency),
				 PIC_FORWARD);
		heavy += adjacency.ifindex == 1;
	}
	assert_in_range(heavy, 7300, 7700);
}

/* The BGP leaves are poisoned: AddressSanitizer ends the test if one is read. */
static void a_backwalk_touches_no_leaf(void **state)
{
	static struct pic_leaf *leaves[5000];
	const size_t size = sizeof(struct pic_leaf) - offsetof(struct pic_leaf, pathlist);
	uint64_t visited;
	char key[32];

	pic_chain_set_depth(chain, 1);
	add("192.0.2.1", PATHS(A));
	add("192.0.2.2", PATHS(B));
	for (unsigned int i = 0; i < PIC_COUNT(leaves); i++) {
		snprintf(key, sizeof(key), "20.%u.%u.0/24", i / 256, i % 256);
		leaves[i] = add(key, PATHS(recursive("192.0.2.1"), recursive("192.0.2.2")));
		ASAN_POISON_MEMORY_REGION(&leaves[i]->pathlist, size);
	}
	visited = chain->pathlists_visited;
	withdraw("192.0.2.1");
	assert_int_equal(chain->pathlists_visited - visited, 1);
	set_link(2, false);
	assert_int_equal(chain->pathlists_visited - visited, 3);
	for (unsigned int i = 0; i < PIC_COUNT(leaves); i++)
		ASAN_UNPOISON_MEMORY_REGION(&leaves[i]->pathlist, size);
}

static void invalid_pathlists_are_refused(void **state)
{
	static struct pic_path_spec many[PIC_MAX_PATHS + 1];

	for (unsigned int i = 0; i < PIC_COUNT(many); i++)
		many[i] = attached(NULL, i + 1);
	assert_null(pic_pathlist_get(chain, many, 0));
	assert_null(pic_pathlist_get(chain, many, PIC_COUNT(many)));
	assert_null(pic_pathlist_get(chain, PATHS(weighted(A, 0))));
	assert_null(pic_pathlist_get(chain, PATHS(recursive(NULL))));

	pic_chain_set_depth(chain, 1);
	add("192.0.2.0/24", many, PIC_MAX_PATHS);
	assert_false(add("20.0.0.0/8", PATHS(recursive("192.0.2.1")))->pathlist->truncated);
	assert_true(add("21.0.0.0/8", PATHS(recursive("192.0.2.1"), A))->pathlist->truncated);
}

static void malformed_prefixes_are_refused(void **state)
{
	static const char *const bad[] = {
		"",	    "/",     "10.0.0.0/", "10.0.0.0/33", "10.0.0.0/-1", "10.0.0.0/8x",
		"10.0.0/8", "::/129"};
	struct pic_prefix parsed;
	char text[PIC_PREFIX_STRLEN];

	for (unsigned int i = 0; i < PIC_COUNT(bad); i++)
		assert_false(pic_prefix_parse(bad[i], &parsed));
	assert_true(pic_prefix_parse("10.255.0.1/9", &parsed));
	assert_string_equal(pic_prefix_str(&parsed, text), "10.128.0.0/9");
}

static void a_table_is_walked_in_order(void **state)
{
	struct pic_table *table = pic_table_get(chain, MAIN);
	struct pic_prefix all = prefix("0.0.0.0/0"), half = prefix("128.0.0.0/1"), last = all;
	size_t count = 0, upper = 0;
	struct pic_leaf *leaf;
	char key[32];

	random_seed(1);
	for (unsigned int i = 0; i < 3000; i++) {
		snprintf(key, sizeof(key), "%u.%u.0.0/%u", random_below(256), random_below(256),
			 1 + random_below(16));
		add(key, PATHS(A));
		if (random_below(3) == 0)
			withdraw(key);
	}
	for (leaf = pic_leaf_next(table, &all, NULL); leaf;
	     leaf = pic_leaf_next(table, &all, &last)) {
		assert_true(pic_prefix_cmp(&last, &leaf->node.prefix) < 0);
		last = leaf->node.prefix;
		count++;
		upper += pic_prefix_covers(&half, &last);
	}
	assert_int_equal(count, chain->leaf_count);

	/* The walk goes on from a position whose leaf is gone. */
	for (leaf = pic_leaf_next(table, &half, NULL); leaf;
	     leaf = pic_leaf_next(table, &half, &last)) {
		last = leaf->node.prefix;
		pic_leaf_delete(chain, table, leaf);
	}
	assert_int_equal(chain->leaf_count, count - upper);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		CHAIN_TEST(resolution_follows_covering_routes),
		CHAIN_TEST(the_default_route_resolves_only_if_allowed),
		CHAIN_TEST(loops_are_unusable_until_broken),
		CHAIN_TEST(a_vtep_needs_the_underlay_but_keeps_its_own_adjacency),
		CHAIN_TEST(a_vtep_has_the_faults_of_its_address_in_the_underlay),
		CHAIN_TEST(resolution_stops_at_the_stated_depth),
		CHAIN_TEST(survivors_then_the_igp_backup_then_the_bgp_backup),
		CHAIN_TEST(second_backups_wait_for_the_first),
		CHAIN_TEST(a_leg_on_a_blackhole_leaves_all_to_the_other),
		CHAIN_TEST(a_fault_reaches_next_hops_made_later),
		CHAIN_TEST(a_label_leaf_pops),
		CHAIN_TEST(flows_are_shared_by_weight),
		CHAIN_TEST(a_backwalk_touches_no_leaf),
		CHAIN_TEST(invalid_pathlists_are_refused),
		CHAIN_TEST(malformed_prefixes_are_refused),
		CHAIN_TEST(a_table_is_walked_in_order),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
