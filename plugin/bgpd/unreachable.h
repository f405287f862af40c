// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Prefixes that the IGP has announced as unreachable. zebra's next-hop tracking still
 * resolves what lies in them, so this keeps those next hops invalid. Main thread only.
 */
#ifndef PIC_BGPD_UNREACHABLE_H
#define PIC_BGPD_UNREACHABLE_H

#include "common/channel.h"

/* Takes a record from zebra's module. */
void unreachable_take(const struct channel_record *record);
/* Before a selection: zebra may have declared a next hop valid again. */
void unreachable_enforce(void);
/* Now and then: tells zebra of those that nothing is left to be protected from. */
void unreachable_release(void);
void unreachable_clear(void);

#endif
