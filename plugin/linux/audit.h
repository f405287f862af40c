// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The reconciler for nexthop objects. The kernel removes them without a word
 * and other programs may change them, so after any such hint we do not guess:
 * we read them all, and correct our picture. A repair then mends the groups.
 */
#ifndef PIC_LINUX_AUDIT_H
#define PIC_LINUX_AUDIT_H

#include "state.h"

/* Returns 0 or an errno; after an error maintenance tries again. */
int audit_nexthops(struct fib *fib);

#endif
