// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reconciles our record of the nexthop objects with the kernel's. The kernel removes objects
 * without notification, and other programs may change them. After any hint of either, an audit
 * reads them all and corrects our record. A repair then mends the groups.
 */
#ifndef PIC_LINUX_AUDIT_H
#define PIC_LINUX_AUDIT_H

#include "state.h"

/* Returns 0 or an errno; after an error maintenance tries again. */
int audit_nexthops(struct fib *fib);

#endif
