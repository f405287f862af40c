// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A domain is one network namespace: a chain, the back end that programs it,
 * and their timers. Domains belong to the owner thread. They come and go only
 * while the main thread waits, so it may look them up and read their names.
 */
#ifndef PIC_ZEBRA_DOMAIN_H
#define PIC_ZEBRA_DOMAIN_H

#include "owner.h"

#include "linux/fib.h"
#include "reason.h"

struct domain {
	TAILQ_ENTRY(domain) entry;
	ns_id_t ns;
	vrf_id_t vrf;
	char name[VRF_NAMSIZ + 1];
	struct pic_chain *chain;
	/* That of the VRF above. */
	struct pic_table *main_table;
	/* NULL if it could not be set up: then the domain takes no route. */
	struct fib *fib;
	/* NULL unless it is configured; see datapath.h. */
	struct ebpf *ebpf;
	int compat_mode;

	size_t routes[REASONS];
	/* Source-specific routes, which have no leaf and are only counted. */
	struct pic_hash source_specific;

	struct task kernel_news;
	struct task maintenance;
	struct sweep *sweep;
	struct triggers *triggers;
	struct history *history;
};

extern TAILQ_HEAD(domain_list, domain) domains;
#define FOR_EACH_DOMAIN(domain) TAILQ_FOREACH (domain, &domains, entry)

void domain_new(const struct zebra_vrf *zvrf);
void domain_free(struct domain *domain, enum fib_leave leave);
struct domain *domain_of_ns(ns_id_t ns);

/* Ends every change of a chain: repairs now, and schedules what can wait. */
void domain_settle(struct domain *domain);
/* Whether nothing is scheduled but retries. */
bool domain_is_settled(const struct domain *domain);
/* Reads net.ipv4.nexthop_compat_mode again. */
void domain_read_compat_mode(struct domain *domain);

#endif
