// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds the strict "rpfilter" matches of iptables-legacy, in the calling thread's network
 * namespace. The kernel announces no change of those rules.
 *
 * Asking for a table that does not exist creates it, which slows every packet and makes
 * iptables-nft print warnings. Only root may open the list of the tables that do exist.
 */
#ifndef PIC_KERNEL_IPTABLES_H
#define PIC_KERNEL_IPTABLES_H

#include <stdbool.h>
#include <stdint.h>

/* Opens this namespace's lists for good. Call it once, before the process stops being root. */
void iptables_open_lists(void);

/*
 * Looks for a strict match among a family's rules, and returns 0 or an errno. It needs
 * CAP_NET_ADMIN, and waits while another program replaces a table.
 */
int iptables_find_check(uint8_t family, bool *is_checked);

#endif
