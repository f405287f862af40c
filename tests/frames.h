// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Runs frames through the eBPF program, in a network namespace of the process's own.
 * Links 2 to FRAMES_LINKS lead to neighbours; frames come in on the one after them.
 */
#ifndef PIC_TESTS_FRAMES_H
#define PIC_TESTS_FRAMES_H

#include "ebpf/ebpf.h"
#include "support.h"

#define FRAMES_LINKS 8
#define FRAME_MTU 1400
#define FRAME_TTL 40

struct frame {
	uint32_t size;
	uint8_t bytes[1600];
};

extern struct ebpf *ebpf;

/* Once, for a group of tests. */
int frames_setup(void **state);
/* Makes a back end for a chain, and fills it. */
void frames_start(struct pic_chain *served, unsigned int megabytes);
void frames_stop(void);
/* Repairs, and lets packets be forwarded to every leaf. */
void frames_settle(void);

/* A UDP packet under the labels. A labelled one has an IPv4 payload. */
struct frame frame_make(const struct pic_packet *packet, uint16_t port, uint8_t ttl,
			size_t payload);
/* What a router must make of it, for these labels and this adjacency. */
struct frame frame_forwarded(const struct pic_packet *sent, uint16_t port,
			     const struct pic_labels *labels,
			     const struct pic_adjacency *adjacency);
/* Whether the program forwarded it. If not, it must have left it as it was. */
bool frame_run(struct frame *frame, uint32_t table);
bool frame_equal(const struct frame *a, const struct frame *b);
/* The link that a forwarded frame leaves on. */
unsigned int frame_link(const struct frame *frame);
void frame_fix_checksum(struct frame *frame);

#endif
