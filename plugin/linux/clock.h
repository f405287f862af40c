// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The monotonic clock, for the back ends. Any thread.
 */
#ifndef PIC_LINUX_CLOCK_H
#define PIC_LINUX_CLOCK_H

#include <stdint.h>
#include <time.h>

static inline uint64_t clock_usec(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

#endif
