// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The eBPF back end: keeps the whole hierarchy of a chain where a program in the
 * packet's way walks it. This is all that the provider uses of it. It runs on the
 * thread that owns the chain, privileged, and knows nothing of FRR.
 */
#ifndef PIC_EBPF_EBPF_H
#define PIC_EBPF_EBPF_H

#include <net/if.h>

#include "pic_chain.h"
#include "program.h"

/* Call ebpf_tick() this often. After EBPF_LEASE_MSEC without, the kernel forwards. */
#define EBPF_TICK_MSEC 100
#define EBPF_LEASE_MSEC 500

struct ebpf;

enum ebpf_state { EBPF_LOADING, EBPF_FORWARDING, EBPF_FULL };

enum ebpf_attachment {
	EBPF_ATTACHED,
	EBPF_NO_INTERFACE,
	EBPF_NOT_ETHERNET,
	/* It is a port of a bridge or a bond, and what it receives is not routed here. */
	EBPF_ENSLAVED,
	EBPF_REFUSED,
};

struct ebpf_stats {
	enum ebpf_state state;
	size_t bytes_used;
	size_t bytes;
	uint64_t writes;
	struct ebpf_counters packets;
};

/*
 * Becomes a plane of the chain, which fills it in maintenance. "main_table" has the
 * label leaves. NULL, with errno, on failure. The program stays the caller's.
 */
struct ebpf *ebpf_new(struct pic_chain *chain, struct pic_table *main_table,
		      struct program *program, void (*log)(int priority, const char *message));
/* Stops forwarding at the first call, and must be called until it has freed all: false. */
bool ebpf_free_some(struct ebpf *ebpf);

void ebpf_set_depth(struct ebpf *ebpf, unsigned int depth);
/* Leaves a family to the kernel, which has routes that the chain has no leaf for. */
void ebpf_suspend(struct ebpf *ebpf, uint8_t family, bool suspended);
/* An interface of that name has the program whenever it exists. */
void ebpf_want_interface(struct ebpf *ebpf, const char *name, bool wanted);
enum ebpf_attachment ebpf_attachment(const struct ebpf *ebpf, const char *name);

void ebpf_tick(struct ebpf *ebpf);
/* Readable when the kernel has news; ebpf_read_events() then acts on it. */
int ebpf_event_fd(const struct ebpf *ebpf);
void ebpf_read_events(struct ebpf *ebpf);

struct ebpf_stats ebpf_stats(const struct ebpf *ebpf);

#endif
