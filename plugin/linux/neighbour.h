// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Gives the chain a fault for each neighbour that has not answered a broadcast, until it
 * answers again. The kernel probes a neighbour only for traffic, so the back end asks it to probe
 * those that get none: the failed ones, and those of standbys. The back end owns the neighbours.
 */
#ifndef PIC_LINUX_NEIGHBOUR_H
#define PIC_LINUX_NEIGHBOUR_H

#include "state.h"

/* Keeps a standby's neighbour resolved, until a whole maintenance pass has not named it again. */
void neighbour_watch(struct fib *fib, const struct pic_adjacency *adjacency);
void neighbours_take_event(struct fib *fib, const struct nlmsghdr *message);
/* Asks the neighbours that BFD has put in doubt for a proof of life, which ends the doubt. */
void neighbours_challenge(struct fib *fib);
/* Call this at the end of each maintenance pass. */
void neighbours_collect(struct fib *fib);
void neighbours_free(struct fib *fib);

#endif
