// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps BGP next hops invalid while they lie in a prefix that zebra's module holds to be dead,
 * since zebra's next-hop tracking still resolves them. It also tells zebra's module when BGP shows
 * that a prefix need not be avoided any more. Main thread only.
 */
#ifndef PIC_BGPD_UNREACHABLE_H
#define PIC_BGPD_UNREACHABLE_H

#include "channel/channel.h"

/* Takes a record from zebra's module. */
void unreachable_take(const struct channel_record *record);
/* Invalidates the next hops again, as zebra may have made one valid. Call before a selection. */
void unreachable_enforce(void);
/* Forgets all prefixes if zebra's module has gone, or else enforces them. Call periodically. */
void unreachable_release(void);
void unreachable_clear(void);

#endif
