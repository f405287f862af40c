// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Holds the state of each network namespace: a chain, the back ends that program it, and their
 * timers. It belongs to the dataplane thread. Namespaces are added and removed only while the main
 * thread waits, so the main thread may look them up and read their names.
 */
#ifndef PIC_ZEBRA_STATE_NETNS_H
#define PIC_ZEBRA_STATE_NETNS_H

#include "dplane_thread.h"

#include "linux/fib.h"
#include "reason.h"

struct netns {
	TAILQ_ENTRY(netns) entry;
	ns_id_t ns;
	vrf_id_t vrf;
	char name[VRF_NAMSIZ + 1];
	struct pic_chain *chain;
	/* The table of the VRF that "vrf" names. */
	struct pic_table *main_table;
	/* The kernel back end. If it could not be set up, this is NULL and we take no routes. */
	struct fib *fib;
	/* The eBPF back end, or NULL unless it is configured. See datapath.h. */
	struct ebpf *ebpf;
	/* A verification has begun to read the kernel's routes, and has not read the last. */
	bool has_unread_routes;

	size_t routes[REASONS];
	/* The number of prefixes whose backups a background check has found wrong. */
	uint64_t backups_mended;
	/* Source-specific routes, which have no leaf and are only counted. */
	struct pic_hash source_specific;
	/* The label leaves of BGP-LU, by their prefixes. See label_leaf.h. */
	struct pic_hash bound_labels;

	struct task kernel_events;
	struct task neighbour_probe;
	struct task maintenance;
	struct rescan *rescan;
	struct task fault_tick;
	/* The count of bgpd's datagrams at the last tick. */
	uint64_t heard_from_bgpd;
	struct history *history;
};

extern TAILQ_HEAD(netns_list, netns) namespaces;
#define FOR_EACH_NETNS(netns) TAILQ_FOREACH (netns, &namespaces, entry)

struct netns *netns_find(ns_id_t ns);
/* Whether EVPN's underlay is the namespace's main table, which is the only one that we follow. */
bool netns_has_underlay(const struct netns *netns);

#endif
