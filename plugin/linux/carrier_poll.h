// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Asks the kernel for the carrier of some links, every few milliseconds. It does so on a thread of
 * its own, which costs a third of a turn through FRR's event loop, and which goes on while the back
 * end is busy. That thread touches nothing but this structure. The back end owns the poll, and
 * calls these functions on its own thread.
 */
#ifndef PIC_LINUX_CARRIER_POLL_H
#define PIC_LINUX_CARRIER_POLL_H

#include <pthread.h>

#include "kernel/netlink.h"

/* Further links are not polled, so the kernel may take a second to announce their loss. */
#define CARRIER_MAX_LINKS 64

struct carrier_links {
	unsigned int count;
	uint32_t ifindex[CARRIER_MAX_LINKS];
};

struct carrier_poll {
	struct netlink query;
	int event_fd;
	pthread_t thread;
	bool has_thread;

	/* The lock guards the fields below it. */
	pthread_mutex_t lock;
	pthread_cond_t changed;
	struct carrier_links links;
	bool must_end;
};

/*
 * The loss of a link's carrier is reported on the rtnetlink socket "event_fd", in order with the
 * notifications there. Returns 0 or an errno. Even a zeroed poll may be closed.
 */
int carrier_poll_open(struct carrier_poll *poll, int event_fd);
/* Returns an errno if the thread cannot be started, and otherwise 0. */
int carrier_poll_set(struct carrier_poll *poll, const struct carrier_links *links);
void carrier_poll_close(struct carrier_poll *poll);

#endif
