// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Follows the strict reverse-path checks in a namespace's firewall. The kernel counts a standby as
 * a way back to a packet's source, so such a check would let in what a stock router refuses.
 *
 * A large firewall takes seconds to read, so a thread of its own does that. It touches nothing but
 * this structure. The back end owns the watch, and calls these functions on its own thread.
 */
#ifndef PIC_LINUX_FIREWALL_WATCH_H
#define PIC_LINUX_FIREWALL_WATCH_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

/* Each field is a mask of families: 1 << PIC_IPV4 and 1 << PIC_IPV6. */
struct firewall_checks {
	uint8_t nftables;
	uint8_t iptables_legacy;
	/* Some rules have not been read, and may hold a check. */
	uint8_t unread;
};

struct firewall_watch {
	/* The back end's copy of "latest". */
	struct firewall_checks checks;
	int event_fd, stop_fd;
	pthread_t thread;
	bool has_thread;

	/* The lock guards the field below it. */
	pthread_mutex_t lock;
	struct firewall_checks latest;
};

/*
 * Starts the thread, which inherits the caller's namespace and capabilities. After each change it
 * makes the rtnetlink socket "event_fd" readable. Returns 0 or an errno.
 */
int firewall_watch_open(struct firewall_watch *watch, int event_fd);
/* Brings "checks" up to date, and returns whether it has changed. */
bool firewall_watch_update(struct firewall_watch *watch);
/* Even a zeroed watch may be closed. */
void firewall_watch_close(struct firewall_watch *watch);

#endif
