// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The examples of the BGP PIC draft, label for label. Its symbolic labels are
 * numbers here: VPN-Lxy is 1xy, IGP-Lxy is 2xy, LASBRxyz is 3xyz.
 */
#include "support.h"

#define BLUE 10
#define VPN_IP1 "198.51.100.0/24"
#define VPN_IP2 "203.0.113.0/24"
#define HOST1 "198.51.100.1"
#define HOST2 "203.0.113.1"
#define EPE1 "192.0.2.1"
#define EPE2 "192.0.2.2"
#define EPE3 "192.0.2.3"
#define ASBR11 "192.0.2.4"
#define ASBR12 "192.0.2.5"
#define ASBR13 "192.0.2.6"
#define I1 attached("10.0.1.1", 1)
#define I2 attached("10.0.2.1", 2)

static struct pic_leaf *vpn1, *vpn2, *epe1, *epe2;

static void build_section_2_2(void)
{
	vpn1 = add_labelled(BLUE, VPN_IP1, PATHS(recursive(EPE1), recursive(EPE2)),
			    OUTLABELS(PUSH(111), PUSH(121)));
	vpn2 = add_labelled(BLUE, VPN_IP2, PATHS(recursive(EPE1), recursive(EPE2)),
			    OUTLABELS(PUSH(112), PUSH(122)));
	epe1 = add_labelled(MAIN, EPE1, PATHS(I1, I2), OUTLABELS(PUSH(211), PUSH(212)));
	epe2 = add_labelled(MAIN, EPE2, PATHS(I1, I2), OUTLABELS(PUSH(221), PUSH(222)));
	changes();
}

static void section_2_2_shares_and_section_4_walks(void **state)
{
	build_section_2_2();
	assert_ptr_equal(vpn1->pathlist, vpn2->pathlist);
	assert_ptr_equal(epe1->pathlist, epe2->pathlist);
	assert_int_equal(chain->pathlist_index.count, 2);

	/* Section 4: out of I2 with "IGP-L12,VPN-L11". */
	assert_string_equal(forward(BLUE, HOST1, "01"), "10.0.2.1 if 2 212 111");
	assert_string_equal(forward(BLUE, HOST1, "00"), "10.0.1.1 if 1 211 111");
	assert_string_equal(forward(BLUE, HOST1, "10"), "10.0.1.1 if 1 221 121");
	assert_string_equal(forward(BLUE, HOST2, "01"), "10.0.2.1 if 2 212 112");
	assert_string_equal(forward(BLUE, HOST2, "11"), "10.0.2.1 if 2 222 122");
	assert_string_equal(forward(MAIN, HOST1, ""), "drop");
}

static void section_2_2_in_ipv6(void **state)
{
	add_labelled(BLUE, "2001:db8:1::/48",
		     PATHS(recursive("2001:db8:192::1"), recursive("2001:db8:192::2")),
		     OUTLABELS(PUSH(111), PUSH(121)));
	add_labelled(MAIN, "2001:db8:192::2", PATHS(attached("fe80::1", 1), attached("fe80::1", 2)),
		     OUTLABELS(PUSH(221), PUSH(222)));
	assert_string_equal(forward(BLUE, "2001:db8:1::1", "01"), "fe80::1 if 2 222 121");
}

static void section_6_1_changes_only_the_igp_pathlist(void **state)
{
	build_section_2_2();

	set_link(1, false);
	assert_ptr_equal(pic_chain_take_changed(chain), epe1->pathlist);
	assert_int_equal(changes(), 0);
	assert_string_equal(forward(BLUE, HOST1, "00"), "10.0.2.1 if 2 212 111");
	set_link(1, true);
	changes();

	/* A remote failure: the IGP downloads the leaf with one path. */
	add_labelled(MAIN, EPE1, PATHS(I2), OUTLABELS(PUSH(212)));
	assert_int_equal(changes(), 0);
	assert_string_equal(forward(BLUE, HOST2, "00"), "10.0.2.1 if 2 212 112");
}

static void section_6_2_1_keeps_the_path_index(void **state)
{
	build_section_2_2();
	withdraw(EPE1);

	assert_ptr_equal(pic_chain_take_changed(chain), vpn1->pathlist);
	assert_int_equal(changes(), 0);
	assert_int_equal(vpn1->pathlist->flat_count, 1);
	assert_int_equal(vpn1->pathlist->flat[0].path_index, 1);
	assert_string_equal(forward(BLUE, HOST1, "00"), "10.0.1.1 if 1 221 121");
	assert_string_equal(forward(BLUE, HOST2, "01"), "10.0.2.1 if 2 222 122");
}

static void section_3_2_and_6_2_2_push_and_swap(void **state)
{
	struct pic_path_spec paths[] = {attached("172.16.0.2", 3), backup(recursive(EPE2))};
	struct pic_leaf *ip =
		add_labelled(BLUE, VPN_IP1, paths, 2, OUTLABELS(UNLABELLED, PUSH(121)));
	struct pic_leaf *label =
		add_labelled(MAIN, "111", paths, 2, OUTLABELS(UNLABELLED, SWAP(121)));

	add_labelled(MAIN, EPE2, PATHS(I1), OUTLABELS(PUSH(221)));
	assert_ptr_equal(ip->pathlist, label->pathlist);
	assert_int_equal(ip->pathlist->flat_count, 1);
	assert_string_equal(forward(BLUE, HOST1, "0"), "172.16.0.2 if 3");
	assert_string_equal(forward(MAIN, "111", "0"), "172.16.0.2 if 3");
	assert_int_equal(changes(), 0);

	set_link(3, false);
	assert_int_equal(changes(), 1);
	assert_int_equal(ip->pathlist->flat[0].path_index, 1);
	assert_string_equal(forward(BLUE, HOST1, "00"), "10.0.1.1 if 1 221 121");
	assert_string_equal(forward(MAIN, "111", "00"), "10.0.1.1 if 1 221 121");
}

static void build_appendix_c(unsigned int depth)
{
	pic_chain_set_depth(chain, depth);
	vpn1 = add_labelled(BLUE, VPN_IP1, PATHS(recursive(EPE1), recursive(EPE2)),
			    OUTLABELS(PUSH(111), PUSH(121)));
	vpn2 = add_labelled(BLUE, VPN_IP2, PATHS(recursive(EPE2), recursive(EPE3)),
			    OUTLABELS(PUSH(122), PUSH(132)));
	epe1 = add_labelled(MAIN, EPE1, PATHS(recursive(ASBR11), recursive(ASBR12)),
			    OUTLABELS(PUSH(3111), PUSH(3121)));
	epe2 = add_labelled(MAIN, EPE2, PATHS(recursive(ASBR11), recursive(ASBR12)),
			    OUTLABELS(PUSH(3112), PUSH(3122)));
	add_labelled(MAIN, EPE3, PATHS(recursive(ASBR13)), OUTLABELS(PUSH(313)));
	add_labelled(MAIN, ASBR11, PATHS(I1), OUTLABELS(PUSH(211)));
	add_labelled(MAIN, ASBR12, PATHS(I1), OUTLABELS(PUSH(212)));
	add_labelled(MAIN, ASBR13, PATHS(I1), OUTLABELS(PUSH(213)));
	changes();
}

static void appendix_c_at_depth_3(void **state)
{
	build_appendix_c(3);
	assert_ptr_equal(epe1->pathlist, epe2->pathlist);
	assert_int_equal(vpn2->pathlist->flat_count, 2);
	assert_string_equal(forward(BLUE, HOST1, "000"), "10.0.1.1 if 1 211 3111 111");
	assert_string_equal(forward(BLUE, HOST1, "110"), "10.0.1.1 if 1 212 3122 121");
	assert_string_equal(forward(BLUE, HOST2, "010"), "10.0.1.1 if 1 212 3122 122");
	assert_string_equal(forward(BLUE, HOST2, "100"), "10.0.1.1 if 1 213 313 132");
}

static void appendix_c_at_depth_2(void **state)
{
	static const uint32_t indexes[] = {0, 0, 1}, labels[] = {3112, 3122, 313};
	static const char *const parents[] = {ASBR11, ASBR12, ASBR13};

	build_appendix_c(2);
	assert_int_equal(vpn2->pathlist->flat_count, 3);
	for (unsigned int i = 0; i < 3; i++) {
		const struct pic_flat_path *path = &vpn2->pathlist->flat[i];
		struct pic_prefix parent = prefix(parents[i]);

		assert_int_equal(path->path_index, indexes[i]);
		assert_int_equal(path->labels.count, 1);
		assert_int_equal(path->labels.label[0], labels[i]);
		assert_memory_equal(&path->parent->node.prefix, &parent, sizeof(parent));
	}
	/* The draft's walk: {IGP-L12, LASBR122(ePE2), VPN-L22}. */
	assert_string_equal(forward(BLUE, HOST2, "10"), "10.0.1.1 if 1 212 3122 122");

	/* The figure draws two paths for VPN-IP1; Appendix B's steps give four. */
	assert_int_equal(vpn1->pathlist->flat_count, 4);
	assert_string_equal(forward(BLUE, HOST1, "00"), "10.0.1.1 if 1 211 3111 111");
	assert_string_equal(forward(BLUE, HOST1, "10"), "10.0.1.1 if 1 212 3121 111");
	assert_string_equal(forward(BLUE, HOST1, "20"), "10.0.1.1 if 1 211 3112 121");
	assert_string_equal(forward(BLUE, HOST1, "30"), "10.0.1.1 if 1 212 3122 121");
}

static void appendix_c_at_depth_1(void **state)
{
	build_appendix_c(1);
	assert_int_equal(vpn2->pathlist->flat_count, 3);
	assert_string_equal(forward(BLUE, HOST2, "0"), "10.0.1.1 if 1 211 3112 122");
	assert_string_equal(forward(BLUE, HOST2, "1"), "10.0.1.1 if 1 212 3122 122");
	assert_string_equal(forward(BLUE, HOST2, "2"), "10.0.1.1 if 1 213 313 132");
	assert_string_equal(forward(BLUE, HOST1, "1"), "10.0.1.1 if 1 212 3121 111");
}

static void section_6_3_at_depth_3_changes_one_pathlist(void **state)
{
	build_appendix_c(3);
	withdraw(ASBR12);
	assert_ptr_equal(pic_chain_take_changed(chain), epe1->pathlist);
	assert_int_equal(changes(), 0);
	assert_string_equal(forward(BLUE, HOST2, "000"), "10.0.1.1 if 1 211 3112 122");
}

static void section_6_3_at_depth_2_changes_both_flattened_ones(void **state)
{
	build_appendix_c(2);
	withdraw(ASBR12);
	assert_true(vpn1->pathlist->is_changed);
	assert_true(vpn2->pathlist->is_changed);
	/* The third forwards packets addressed to ePE1 and ePE2 themselves. */
	assert_true(epe1->pathlist->is_changed);
	assert_int_equal(changes(), 3);
	assert_int_equal(vpn2->pathlist->flat_count, 2);
	assert_string_equal(forward(BLUE, HOST2, "00"), "10.0.1.1 if 1 211 3112 122");
	assert_string_equal(forward(BLUE, HOST2, "10"), "10.0.1.1 if 1 213 313 132");
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		CHAIN_TEST(section_2_2_shares_and_section_4_walks),
		CHAIN_TEST(section_2_2_in_ipv6),
		CHAIN_TEST(section_6_1_changes_only_the_igp_pathlist),
		CHAIN_TEST(section_6_2_1_keeps_the_path_index),
		CHAIN_TEST(section_3_2_and_6_2_2_push_and_swap),
		CHAIN_TEST(appendix_c_at_depth_3),
		CHAIN_TEST(appendix_c_at_depth_2),
		CHAIN_TEST(appendix_c_at_depth_1),
		CHAIN_TEST(section_6_3_at_depth_3_changes_one_pathlist),
		CHAIN_TEST(section_6_3_at_depth_2_changes_both_flattened_ones),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
