// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds the strict reverse-path checks among nftables' rules, which include those of iptables-nft.
 * Such a check asks whether any next hop of a route is on the packet's link. There is no state, and
 * any thread may call these functions.
 */
#ifndef PIC_KERNEL_NFTABLES_H
#define PIC_KERNEL_NFTABLES_H

#include "netlink.h"

/* Asks for all rules, on a socket of netlink_open_netfilter(). Returns 0 or an errno. */
int nftables_ask_for_rules(struct netlink *query);

/*
 * If a message is about a rule with a strict check, this returns the families that it checks, as
 * a mask of 1 << PIC_IPV4 and 1 << PIC_IPV6. Otherwise it returns 0.
 */
uint8_t nftables_checked_families(const struct nlmsghdr *message);
bool nftables_is_deletion(const struct nlmsghdr *message);

#endif
