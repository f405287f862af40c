// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The interface of the eBPF back end, which keeps a chain's whole hierarchy in a map that an eBPF
 * program walks for each packet. The provider uses nothing else of it. The back end runs with
 * privileges on the thread that owns the chain, and knows nothing of FRR.
 */
#ifndef PIC_EBPF_EBPF_H
#define PIC_EBPF_EBPF_H

#include <net/if.h>

#include "pic_chain.h"
#include "program.h"

/*
 * Call ebpf_tick() this often. After EBPF_LEASE_MSEC without a call, the kernel forwards instead.
 */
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
	/* It has the program, but a policy routing rule leaves one family or both to the kernel. */
	EBPF_POLICY_RULE,
};

struct ebpf_stats {
	enum ebpf_state state;
	size_t bytes_used;
	size_t bytes;
	uint64_t writes;
	struct ebpf_counters packets;
};

/*
 * Creates the back end as a plane of the chain. Maintenance then copies the chain into it.
 * "main_table" holds the label leaves, and the caller still owns the program. Returns NULL and
 * sets errno on failure.
 */
struct ebpf *ebpf_new(struct pic_chain *chain, struct pic_table *main_table,
		      struct program *program, void (*log)(int priority, const char *message));
/* Frees the back end in steps. The first call stops forwarding. Call it until it returns false. */
bool ebpf_free_some(struct ebpf *ebpf);

void ebpf_set_depth(struct ebpf *ebpf, unsigned int depth);
/*
 * Sets whether a family is left to the kernel, as when the kernel has routes that the chain has
 * no leaf for.
 */
void ebpf_suspend(struct ebpf *ebpf, uint8_t family, bool suspended);
/* Sets whether the program is attached to the interface of this name, whenever one exists. */
void ebpf_want_interface(struct ebpf *ebpf, const char *name, bool wanted);
enum ebpf_attachment ebpf_attachment(const struct ebpf *ebpf, const char *name);

void ebpf_tick(struct ebpf *ebpf);
/* The descriptor is readable when the kernel has notifications for ebpf_read_events(). */
int ebpf_event_fd(const struct ebpf *ebpf);
void ebpf_read_events(struct ebpf *ebpf);

struct ebpf_stats ebpf_stats(const struct ebpf *ebpf);

#endif
