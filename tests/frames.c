// SPDX-License-Identifier: GPL-2.0-or-later
#include "frames.h"

#include <bpf/bpf.h>
#include <fcntl.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>

#include "ebpf/chain_copy.h"
#include "ebpf/trie.h"
#include "kernel/sysctl.h"

#define INGRESS (FRAMES_LINKS + 1)
#define PAYLOAD 8

struct ebpf *ebpf;
static struct program *program;

/* A neighbour's address is zero but for its first byte, a multiple of 8. */
int frames_setup(void **state)
{
	FILE *ip;

	assert_int_equal(unshare(CLONE_NEWNET), 0);
	/* The tests' flows differ by their ports. */
	assert_true(sysctl_write(AT_FDCWD, "/proc/sys/net/ipv4/fib_multipath_hash_policy", "1"));
	assert_true(sysctl_write(AT_FDCWD, "/proc/sys/net/ipv6/fib_multipath_hash_policy", "1"));
	/* NOLINTNEXTLINE(cert-env33-c): a fixed command. */
	ip = popen("ip -batch -", "w");
	assert_non_null(ip);
	for (unsigned int link = 2; link <= INGRESS; link++) {
		fprintf(ip,
			"link add l%u index %u up mtu %u address 2:0:0:0:0:%x type veth peer p%u index %u\n",
			link, link, FRAME_MTU, link, link, 100 + link);
		fprintf(ip, "link set p%u up\n", link);
		for (unsigned int first = 0; first < 256; first += 8) {
			fprintf(ip, "neigh add %u.0.0.0 dev l%u lladdr 2:0:0:0:%x:%x\n", first,
				link, PIC_IPV4, first);
			fprintf(ip, "neigh add %x00:: dev l%u lladdr 2:0:0:0:%x:%x\n", first, link,
				PIC_IPV6, first);
		}
	}
	fprintf(ip, "address add 10.9.9.9/32 dev l2\n");
	return pclose(ip);
}

static void print_log(int priority, const char *message)
{
	print_message("%s\n", message);
}

void frames_settle(void)
{
	struct pic_cursor cursor = {0};
	struct pic_leaf *leaf;

	while ((leaf = pic_cursor_next(ebpf->chain, &cursor)))
		pic_leaf_forward(ebpf->chain, cursor.table, leaf, true);
	pic_planes_repair(ebpf->chain);
	/* A dump may take several slices. In zebra, it goes on when its socket is readable. */
	while (ebpf->plane.maintenance_due(&ebpf->plane))
		pic_planes_maintain(ebpf->chain);
}

void frames_start(struct pic_chain *served, unsigned int megabytes)
{
	program = program_load(megabytes);
	assert_non_null(program);
	ebpf = ebpf_new(served, pic_table_get(served, MAIN), program, print_log);
	assert_non_null(ebpf);
	frames_settle();
}

void frames_stop(void)
{
	while (ebpf_free_some(ebpf))
		;
	program_free(program);
}

static void put(struct frame *frame, uint64_t value, unsigned int size)
{
	while (size--)
		frame->bytes[frame->size++] = value >> 8 * size;
}

static void put_checksum(uint8_t *header)
{
	uint32_t sum = 0;

	header[10] = header[11] = 0;
	for (unsigned int i = 0; i < 20; i += 2)
		sum += header[i] << 8 | header[i + 1];
	sum = (sum & 0xffff) + (sum >> 16);
	sum = ~(sum + (sum >> 16));
	header[10] = sum >> 8;
	header[11] = sum;
}

void frame_fix_checksum(struct frame *frame)
{
	put_checksum(frame->bytes + ETH_HLEN);
}

static void put_ip(struct frame *frame, struct pic_addr destination, uint16_t port, uint8_t ttl,
		   size_t payload)
{
	uint8_t *header = frame->bytes + frame->size;

	if (destination.family == PIC_IPV6) {
		put(frame, 0x6000000000001100 | (8 + payload) << 16 | ttl, 8);
		put(frame, 0x20010db800000000, 8);
		put(frame, 1, 8);
	} else {
		put(frame, 0x4500000000000000 | (28 + payload) << 32, 8);
		put(frame, (uint64_t)ttl << 56 | 0x110000c0000201, 8);
	}
	memcpy(frame->bytes + frame->size, destination.bytes, pic_family_size(destination.family));
	frame->size += pic_family_size(destination.family);
	if (destination.family != PIC_IPV6)
		put_checksum(header);
	put(frame, (uint64_t)port << 48 | 9ULL << 32 | (8 + payload) << 16, 8);
	frame->size += payload;
}

static struct frame make(uint64_t to, uint64_t from, const struct pic_packet *packet, uint16_t port,
			 uint8_t label_ttl, uint8_t ttl, size_t payload)
{
	const struct pic_labels *labels = &packet->labels;
	struct frame frame = {0};

	put(&frame, 2ULL << 40 | to, ETH_ALEN);
	put(&frame, 2ULL << 40 | from, ETH_ALEN);
	put(&frame,
	    labels->count			     ? ETH_P_MPLS_UC
	    : packet->destination.family == PIC_IPV6 ? ETH_P_IPV6
						     : ETH_P_IP,
	    2);
	for (unsigned int i = 0; i < labels->count; i++)
		put(&frame, labels->label[i] << 12 | (i + 1 == labels->count) << 8 | label_ttl, 4);
	put_ip(&frame, packet->destination, port, ttl, payload);
	return frame;
}

struct frame frame_make(const struct pic_packet *packet, uint16_t port, uint8_t ttl, size_t payload)
{
	return make(INGRESS, 0xff, packet, port, ttl, packet->labels.count ? 2 * FRAME_TTL : ttl,
		    payload ? payload : PAYLOAD);
}

struct frame frame_forwarded(const struct pic_packet *sent, uint16_t port,
			     const struct pic_labels *labels, const struct pic_adjacency *adjacency)
{
	struct pic_packet packet = {.destination = sent->destination, .labels = *labels};

	/* The IP header counts a hop where it is on top, on the way in or out. */
	return make(adjacency->gateway.family << 8 | adjacency->gateway.bytes[0],
		    adjacency->ifindex, &packet, port, FRAME_TTL - 1,
		    sent->labels.count && labels->count ? 2 * FRAME_TTL : FRAME_TTL - 1, PAYLOAD);
}

bool frame_equal(const struct frame *a, const struct frame *b)
{
	return a->size == b->size && !memcmp(a->bytes, b->bytes, a->size);
}

unsigned int frame_link(const struct frame *frame)
{
	return frame->bytes[2 * ETH_ALEN - 1];
}

/* This kernel may have neither VRFs nor MPLS, so the ingress is given its table directly. */
bool frame_run(struct frame *frame, uint32_t table)
{
	uint32_t tries = chain_copy_table(ebpf, pic_table_get(ebpf->chain, table));
	struct ebpf_interface interface = {.root = {trie_root(tries, PIC_IPV4),
						    trie_root(tries, PIC_IPV6),
						    trie_root(tries, PIC_MPLS)}};
	struct __sk_buff context = {.ifindex = INGRESS};
	struct frame sent = *frame;
	DECLARE_LIBBPF_OPTS(bpf_test_run_opts, run, .data_in = sent.bytes,
			    .data_size_in = sent.size, .data_out = frame->bytes,
			    .data_size_out = sizeof(frame->bytes), .ctx_in = &context,
			    .ctx_size_in = sizeof(context));

	assert_int_equal(program_set_interface(program, INGRESS, &interface), 0);
	ebpf_tick(ebpf);
	/* The kernel itself refuses to test-run some frames that are too short. */
	if (bpf_prog_test_run_opts(program->enter_fd, &run)) {
		assert_true(sent.size < ETH_HLEN + 40);
		return false;
	}
	frame->size = run.data_size_out;
	if (run.retval == TC_ACT_REDIRECT)
		return true;
	assert_int_equal((int)run.retval, TC_ACT_UNSPEC);
	assert_true(frame_equal(frame, &sent));
	return false;
}
