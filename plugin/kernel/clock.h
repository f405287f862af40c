// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads the clocks for the back ends. Any thread may call it.
 */
#ifndef PIC_KERNEL_CLOCK_H
#define PIC_KERNEL_CLOCK_H

#include <stdint.h>
#include <time.h>

static inline uint64_t clock_read_usec(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static inline uint64_t clock_usec(void)
{
	return clock_read_usec(CLOCK_MONOTONIC);
}

/* The CPU time that the calling thread has used. */
static inline uint64_t clock_cpu_usec(void)
{
	return clock_read_usec(CLOCK_THREAD_CPUTIME_ID);
}

#endif
