// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Follows the state of links, and gives the chain a fault for each that is down. The back end
 * owns the links.
 */
#ifndef PIC_LINUX_LINK_H
#define PIC_LINUX_LINK_H

#include "kernel/message.h"
#include "state.h"

struct link {
	struct pic_hash_node node;
	LIST_ENTRY(link) entry;
	struct message_link reported;
	bool is_deleted;
	/* A scratch field for carrier.c. */
	bool is_chosen;
};

struct link *link_find(const struct fib *fib, uint32_t ifindex);
/* The link whose carrier this one follows, as a VLAN does, or NULL. */
struct link *link_lower(const struct fib *fib, const struct link *link);
bool link_is_down(const struct fib *fib, const struct link *link);
void link_update(struct fib *fib, const struct message_link *reported, bool deleted);
/* Asks the kernel about one link. Returns 0 or an errno. */
int link_ask(struct fib *fib, uint32_t ifindex, struct message_link *reported);
/* Reads the state of all links from the kernel again. Returns 0 or an errno. */
int links_read_all(struct fib *fib);
/* Forgets deleted links once no next hop names them. */
void links_collect(struct fib *fib);
void links_free(struct fib *fib);

#endif
