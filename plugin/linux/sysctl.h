// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The kernel's settings, in the calling thread's namespace. Any thread.
 */
#ifndef PIC_LINUX_SYSCTL_H
#define PIC_LINUX_SYSCTL_H

/* The number in a file of /proc/sys, or "otherwise" if the kernel has no such setting. */
long sysctl_read(const char *path, long otherwise);

#endif
