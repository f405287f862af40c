// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads and writes the kernel's settings in the calling thread's network namespace. Any thread
 * may call these functions.
 */
#ifndef PIC_KERNEL_SYSCTL_H
#define PIC_KERNEL_SYSCTL_H

#include <stdbool.h>

/* Returns the number in a file of /proc/sys, or "otherwise" if the kernel has no such setting. */
long sysctl_read(const char *path, long otherwise);

/*
 * Opens a directory of /proc/sys. The descriptor keeps referring to the current namespace's
 * settings. Returns -1 on failure.
 */
int sysctl_open_directory(const char *path);
/* These read and write a setting below such a directory. The second returns whether it could. */
long sysctl_read_at(int directory, const char *path, long otherwise);
bool sysctl_write(int directory, const char *path, const char *value);

#endif
