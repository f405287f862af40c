// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Makes a module's memory appear in its daemon's "show memory".
 */
#ifndef PIC_COMMON_ALLOCATOR_H
#define PIC_COMMON_ALLOCATOR_H

/* Call once, before the module allocates anything. */
void allocator_install(void);

#endif
