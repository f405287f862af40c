// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Takes those standbys out of a layout that would make the router behave differently from a stock
 * one. A repair then makes the switch that the kernel would have made by itself.
 */
#ifndef PIC_LINUX_WITHHOLD_H
#define PIC_LINUX_WITHHOLD_H

#include "layout.h"

/*
 * Where the group would no longer outlive the links of its primaries, the drop device takes
 * the standbys' place. Returns a number that stands for the backup that was withheld, or 0.
 */
uint32_t withhold_standbys(struct fib *fib, const struct fib_group *group, struct layout *layout);

#endif
