// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Declares the entry point that the loader calls in the real module.
 */
#ifndef PIC_COMPAT_LOADER_H
#define PIC_COMPAT_LOADER_H

/* Called once, on the main thread, before the daemon has set itself up. */
__attribute__((visibility("default"))) int pic_module_start(void);

#endif
