// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps the kernel's rules for the repair interfaces, which lead to other exits of our AS.
 *
 * Each interface is put in a device group of its own and gets two rules, just before the main
 * table's. The first looks its packets up in the main table, but ignores a route that leaves by
 * that device group. The second looks up the rest in the repair table; see repair_table.h. So only
 * a packet that would be sent back ever gets to that table.
 */
#ifndef PIC_LINUX_REPAIR_INTERFACE_H
#define PIC_LINUX_REPAIR_INTERFACE_H

#include "kernel/message.h"
#include "state.h"

/* Makes the kernel's rules and device groups, and the chain's repair links, match the settings. */
void repair_interfaces_update(struct fib *fib);
/* Asks for an update if a link's notification may call for one. */
void repair_interfaces_take_link(struct fib *fib, const struct message_link *link);

#endif
