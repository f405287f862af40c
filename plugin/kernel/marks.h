// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The numbers by which the kernel's state for repair interfaces is known to be ours. They outlive
 * a restart and an upgrade, so they must never change.
 */
#ifndef PIC_KERNEL_MARKS_H
#define PIC_KERNEL_MARKS_H

/* "PIC" in ASCII. */
#define REPAIR_TABLE 0x504943U
/* The last priority before the main table's, so that all the operator's rules come first. */
#define REPAIR_RULE_PRIORITY 32765U
/*
 * RTPROT_REDIRECT marks the rules and the routes. It is the one protocol whose routes no version
 * of zebra reads into its RIB.
 */
#define REPAIR_PROTOCOL 1
/* An interface's device group is this plus its index. */
#define REPAIR_GROUP_BASE 0x50000000U

#endif
