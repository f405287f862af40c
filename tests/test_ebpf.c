// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The eBPF program against lib's walk, through BPF_PROG_TEST_RUN. It needs root.
 */
#include <linux/if_ether.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

#include "ebpf/state.h"
#include "frames.h"
#include "random_chain.h"

#define SEEDS 8
#define STEPS 200
#define FLOWS 4
#define MANY_FLOWS 6000

static unsigned int forwarded, with_labels;

static bool is_ordinary(const struct pic_addr *addr)
{
	return addr->family && addr->bytes[0] >= 8 && addr->bytes[0] < 224;
}

/* The reasons that the program may have not to send a packet one way. */
static bool is_for_the_kernel(const struct pic_packet *sent, const struct outcome *way)
{
	const struct pic_leaf *leaf;

	if (way->adjacency.ifindex == 1 || !way->adjacency.gateway.family ||
	    way->labels.count > EBPF_MAX_LABELS)
		return true;
	if (!sent->labels.count)
		return !is_ordinary(&sent->destination);
	leaf = pic_leaf_match(pic_table_get(chains[0], sent->table),
			      &naive.routes[sent->labels.label[0] - 16].prefix);
	for (unsigned int i = 0; i < leaf->pathlist->count; i++)
		if (pic_outlabel_at(leaf->outlabels, i)->action < PIC_POP)
			return true;
	return false;
}

static void compare(const struct pic_packet *sent)
{
	static struct outcomes ways;
	uint16_t port = random_below(UINT16_MAX);
	struct frame frame = frame_make(sent, port, FRAME_TTL, 0);
	bool is_forwarded = frame_run(&frame, sent->table), is_right;

	walk_every_way(chains[0], sent, &ways);
	is_right = !is_forwarded && !ways.count;
	for (const struct outcome *way = ways.outcome; way < ways.outcome + ways.count; way++) {
		struct frame expected = frame_forwarded(sent, port, &way->labels, &way->adjacency);

		is_right |= is_forwarded ? frame_equal(&frame, &expected)
					 : is_for_the_kernel(sent, way);
	}
	assert_true(is_right);
	forwarded += is_forwarded;
	with_labels += is_forwarded && sent->labels.count;
}

static void random_chains_forward_as_lib_walks_at_every_depth(void **state)
{
	for (unsigned int seed = 1; seed <= SEEDS; seed++) {
		random_chains_new(seed);
		for (unsigned int i = 0; i < STEPS / 4; i++)
			random_step();
		frames_start(chains[0], 1);
		for (unsigned int i = 0; i < STEPS; i++) {
			random_step();
			frames_settle();
			if (i % 10 == 0)
				ebpf_set_depth(ebpf, 1 + random_below(PIC_MAX_DEPTH));
			for (unsigned int flow = 0; flow < FLOWS * NAIVE_ROUTES; flow++) {
				struct pic_packet packet = random_chain_packet(flow % NAIVE_ROUTES);

				compare(&packet);
			}
		}
		frames_stop();
		random_chains_free();
	}
	assert_true(forwarded > SEEDS * STEPS * FLOWS && with_labels > STEPS);
}

static struct pic_packet packet_to(const char *destination)
{
	return (struct pic_packet){.table = MAIN, .destination = address(destination)};
}

/* 0 if it goes to the kernel. */
static unsigned int link_for(const struct pic_packet *packet, uint16_t port)
{
	struct frame frame = frame_make(packet, port, FRAME_TTL, 0);

	return frame_run(&frame, MAIN) ? frame_link(&frame) : 0;
}

static void longest_match_wins_at_every_length(void **state)
{
	struct pic_table *table = pic_table_get(chain, MAIN);
	size_t used;

	add("::/0", PATHS(attached("800::", 2)));
	for (unsigned int link = 3; link <= FRAMES_LINKS; link++)
		add(link == 3	? "9.0.0.3/32"
		    : link == 4 ? "9.0.0.4/32"
				: "9.0.0.5/32",
		    PATHS(attached("8.0.0.0", link)));
	frames_start(chain, 1);
	used = ebpf_stats(ebpf).bytes_used;
	for (unsigned int i = 0; i < 4000; i++) {
		struct pic_packet packet = packet_to(random_below(2) ? "16.0.0.0" : "2001:db8:1::");
		unsigned int bits = 8 * pic_family_size(packet.destination.family),
			     bit = 8 + random_below(bits - 8);
		struct pic_prefix changed;
		char text[PIC_PREFIX_STRLEN];
		const struct pic_leaf *match;

		packet.destination.bytes[bit / 8] ^= (0x80 >> bit % 8) * random_below(2);
		changed = pic_prefix_make(&packet.destination, 5 + random_below(bits - 4));
		if (pic_leaf_find(table, &changed))
			withdraw(pic_prefix_str(&changed, text));
		else
			pic_leaf_forward(chain, table,
					 add(pic_prefix_str(&changed, text),
					     PATHS(attached("800::", 2 + random_below(2)))),
					 true);
		changed = pic_prefix_host(&packet.destination);
		match = pic_leaf_match(table, &changed);
		assert_int_equal(link_for(&packet, 1),
				 match ? match->pathlist->specs[0].nexthop.ifindex : 0);
	}
	for (struct pic_leaf *leaf;
	     (leaf = pic_leaf_next(table, &(struct pic_prefix){address("16.0.0.0"), 4}, NULL)) ||
	     (leaf = pic_leaf_next(table, &(struct pic_prefix){address("2000::"), 4}, NULL));)
		pic_leaf_delete(chain, table, leaf);
	assert_int_equal(ebpf_stats(ebpf).bytes_used, used);
	frames_stop();
}

static void flows_follow_weights_and_keep_their_paths(void **state)
{
	static uint8_t before[MANY_FLOWS];
	struct pic_packet packet = packet_to("10.0.0.1");
	unsigned int counts[FRAMES_LINKS + 1] = {0};

	add("10.0.0.0/8", PATHS(attached("8.0.0.0", 2), weighted(attached("8.0.0.0", 3), 2),
				weighted(attached("8.0.0.0", 4), 5)));
	frames_start(chain, 1);
	for (unsigned int port = 0; port < MANY_FLOWS; port++)
		counts[before[port] = link_for(&packet, port)]++;
	/* Six standard deviations, since the salt is random. */
	assert_true(fabs(counts[2] / (double)MANY_FLOWS - 1 / 8.0) < 0.03);
	assert_true(fabs(counts[4] / (double)MANY_FLOWS - 5 / 8.0) < 0.04);
	set_link(3, false);
	/* First the repair, and then the protocol's own new pathlist. */
	for (unsigned int round = 0; round < 2; round++) {
		unsigned int moved = 0;

		frames_settle();
		for (unsigned int port = 0; port < MANY_FLOWS; port++)
			moved += link_for(&packet, port) != before[port];
		/* Scales are rounded, which may turn a near tie. */
		assert_in_range(moved, counts[3], counts[3] + 3);
		add("10.0.0.0/8",
		    PATHS(attached("8.0.0.0", 2), weighted(attached("8.0.0.0", 4), 5)));
	}
	frames_stop();
}

static void what_a_router_must_look_at_goes_to_the_kernel(void **state)
{
	static const char *const special[] = {
		"224.0.0.5", "255.255.255.255", "169.254.0.1", "127.0.0.1", "0.1.2.3", "10.9.9.9",
		"ff02::5",   "fe80::1",		"::1",	       "11.0.0.1",  "12.0.0.1"};
	struct pic_packet packets[] = {packet_to("10.0.0.1"), packet_to("2001:db8::2"),
				       packet_to("10.0.0.1")};
	struct frame frame;

	add("0.0.0.0/0", PATHS(attached("8.0.0.0", 2)));
	add("::/0", PATHS(attached("800::", 2)));
	add_labelled(MAIN, "16", PATHS(attached("8.0.0.0", 2)), OUTLABELS(SWAP(17)));
	add("11.0.0.0/8", PATHS(attached("8.0.0.1", 2)));
	frames_start(chain, 1);
	/* After an unresolved neighbour, a more specific route that is passed through. */
	add("12.0.0.0/8", PATHS(attached("8.0.0.0", 2)));
	packets[2].labels = (struct pic_labels){.count = 1, .label = {16}};
	for (unsigned int i = 0; i < PIC_COUNT(special); i++) {
		struct pic_packet packet = packet_to(special[i]);

		assert_int_equal(link_for(&packet, 1), 0);
	}
	for (const struct pic_packet *packet = packets; packet < packets + PIC_COUNT(packets);
	     packet++) {
		size_t room = FRAME_MTU + ETH_HLEN + 1 - frame_make(packet, 1, 2, 1).size;

		frame = frame_make(packet, 1, 2, room);
		assert_true(frame_run(&frame, MAIN));
		frame = frame_make(packet, 1, 2, room + 1);
		assert_false(frame_run(&frame, MAIN));
		frame = frame_make(packet, 1, 1, 0);
		assert_false(frame_run(&frame, MAIN));
		/* For another station. */
		frame = frame_make(packet, 1, 2, 0);
		frame.bytes[1] = 1;
		assert_false(frame_run(&frame, MAIN));
	}
	/* IPv4 options, and IPv6 hop-by-hop options. */
	frame = frame_make(&packets[0], 1, 2, 0);
	frame.bytes[ETH_HLEN] = 0x46;
	frame_fix_checksum(&frame);
	assert_false(frame_run(&frame, MAIN));
	frame = frame_make(&packets[1], 1, 2, 0);
	frame.bytes[ETH_HLEN + 6] = 0;
	assert_false(frame_run(&frame, MAIN));
	frames_stop();
}

static void truncated_and_damaged_packets_are_not_forwarded(void **state)
{
	struct pic_packet packets[] = {packet_to("10.0.0.1"), packet_to("2001:db8::2"),
				       packet_to("10.0.0.1")};

	add("0.0.0.0/0", PATHS(attached("8.0.0.0", 2)));
	add("::/0", PATHS(attached("800::", 2)));
	add_labelled(MAIN, "16", PATHS(attached("8.0.0.0", 2)), OUTLABELS(POP));
	packets[2].labels = (struct pic_labels){.count = 1, .label = {16}};
	frames_start(chain, 1);
	for (const struct pic_packet *packet = packets; packet < packets + PIC_COUNT(packets);
	     packet++) {
		struct frame whole = frame_make(packet, 1, FRAME_TTL, 0), frame;

		assert_int_equal(link_for(packet, 1), 2);
		for (uint32_t size = ETH_HLEN; size < whole.size; size++) {
			frame = whole;
			frame.size = size;
			assert_false(frame_run(&frame, MAIN));
		}
		/* Any one bit of an IPv4 header, or of the IPv6 version. */
		for (unsigned int bit = 0; bit < (packet == &packets[1] ? 4 : 160); bit++) {
			frame = whole;
			frame.bytes[ETH_HLEN + 4 * packet->labels.count + bit / 8] ^=
				0x80 >> bit % 8;
			assert_false(frame_run(&frame, MAIN));
		}
	}
	frames_stop();
}

/* Each prefix has its own pair of labels, and there are as many pathlists as backups. */
static void add_vpn(unsigned int prefixes, unsigned int backups)
{
	char text[PIC_PREFIX_STRLEN], backup_text[PIC_PREFIX_STRLEN];

	add_labelled(MAIN, "192.0.2.1/32", PATHS(attached("8.0.0.0", 2)), OUTLABELS(PUSH(100)));
	add_labelled(MAIN, "198.18.0.0/24", PATHS(attached("8.0.0.0", 3)), OUTLABELS(PUSH(200)));
	for (unsigned int i = 0; i < prefixes; i++) {
		snprintf(text, sizeof(text), "10.%u.%u.0/24", i / 256, i % 256);
		snprintf(backup_text, sizeof(backup_text), "198.18.0.%u", i % backups);
		add_labelled(MAIN, text,
			     PATHS(recursive("192.0.2.1"), backup(recursive(backup_text))),
			     OUTLABELS(PUSH(1000 + i), PUSH(500000 + i)));
	}
}

static void repair_writes_follow_depth_and_pathlists_but_not_prefixes(void **state)
{
	static const struct {
		unsigned int prefixes, depth, core_writes;
	} cases[] = {{100, 2, 1}, {100, 1, 11}, {20000, 2, 1}, {20000, 1, 11}};
	struct pic_packet packet = packet_to("10.0.7.1");

	for (unsigned int i = 0; i < PIC_COUNT(cases); i++) {
		struct pic_labels labels = {.count = 2, .label = {200, 500007}};
		struct frame frame = frame_make(&packet, 1, FRAME_TTL, 0), expected;
		uint64_t writes;

		add_vpn(cases[i].prefixes, 10);
		/* Another route has the detour, so that its adjacency is known. */
		add("192.0.2.9/32", PATHS(attached("8.0.0.0", 4)));
		frames_start(chain, 8);
		ebpf_set_depth(ebpf, cases[i].depth);
		writes = ebpf_stats(ebpf).writes;
		add_labelled(MAIN, "192.0.2.1/32", PATHS(attached("8.0.0.0", 4)),
			     OUTLABELS(PUSH(101)));
		frames_settle();
		assert_int_equal(ebpf_stats(ebpf).writes - writes, cases[i].core_writes);
		assert_int_equal(link_for(&packet, 1), 4);

		writes = ebpf_stats(ebpf).writes;
		set_link(4, false);
		frames_settle();
		assert_int_equal(ebpf_stats(ebpf).writes - writes, 11);
		expected = frame_forwarded(
			&packet, 1, &labels,
			&(struct pic_adjacency){.ifindex = 3, .gateway = address("8.0.0.0")});
		assert_true(frame_run(&frame, MAIN) && frame_equal(&frame, &expected));
		set_link(4, true);
		frames_stop();
	}
}

static void full_map_leaves_everything_to_the_kernel(void **state)
{
	struct pic_packet packet = packet_to("10.0.7.1");

	add_vpn(100, 1);
	frames_start(chain, 1);
	assert_int_equal(link_for(&packet, 1), 2);
	add_vpn(20000, 3);
	assert_int_equal(link_for(&packet, 1), 0);
	assert_int_equal(ebpf_stats(ebpf).state, EBPF_FULL);
	frames_stop();
}

static void change_routes(const char *command, unsigned int first, unsigned int end)
{
	/* NOLINTNEXTLINE(cert-env33-c): a fixed command. */
	FILE *ip = popen("ip -batch -", "w");

	assert_non_null(ip);
	for (unsigned int i = first; i < end; i++)
		fprintf(ip, "route %s throw 2001:db8:%x::/48\n", command, i);
	assert_int_equal(pclose(ip), 0);
	while (poll(&(struct pollfd){.fd = ebpf_event_fd(ebpf), .events = POLLIN}, 1, 0) > 0)
		ebpf_read_events(ebpf);
}

static void ipv6_route_that_a_dump_skips_is_found(void **state)
{
	const unsigned int first = 2, deleted = 10, end = 2000;
	char text[PIC_PREFIX_STRLEN];

	add("::/0", PATHS(attached("800::", 2)));
	frames_start(chain, 4);
	change_routes("add", first, end);
	/* Routes are deleted in the part that the dump has passed, and one is added. */
	ebpf->routes.is_stale = true;
	for (unsigned int i = 0; i < 5; i++)
		assert_true(unread_routes_read(&ebpf->routes, 0));
	change_routes("del", first, first + deleted);
	change_routes("add", end, end + 1);
	while (unread_routes_read(&ebpf->routes, 0))
		;
	for (unsigned int i = first; i <= end; i++) {
		struct pic_packet packet;

		snprintf(text, sizeof(text), "2001:db8:%x::1", i);
		packet = packet_to(text);
		assert_int_equal(link_for(&packet, 1), i < first + deleted ? 2 : 0);
	}
	change_routes("del", first + deleted, end + 1);
	frames_stop();
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(random_chains_forward_as_lib_walks_at_every_depth),
		CHAIN_TEST(longest_match_wins_at_every_length),
		CHAIN_TEST(flows_follow_weights_and_keep_their_paths),
		CHAIN_TEST(what_a_router_must_look_at_goes_to_the_kernel),
		CHAIN_TEST(truncated_and_damaged_packets_are_not_forwarded),
		CHAIN_TEST(repair_writes_follow_depth_and_pathlists_but_not_prefixes),
		CHAIN_TEST(full_map_leaves_everything_to_the_kernel),
		CHAIN_TEST(ipv6_route_that_a_dump_skips_is_found),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, frames_setup, NULL);
}
