// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Follows the state of links, and gives the chain a fault for each that is down.
 */
#ifndef PIC_LINUX_LINK_H
#define PIC_LINUX_LINK_H

#include "message.h"
#include "state.h"

void link_update(struct fib *fib, const struct message_link *link, bool deleted);
/* Starts afresh from a dump. Returns 0 or an errno. */
int links_read_all(struct fib *fib);
/* Forgets deleted links once no next hop names them. */
void links_collect(struct fib *fib);
void links_free(struct fib *fib);

#endif
