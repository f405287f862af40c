// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the loader needs of the module that it loads.
 */
#ifndef PIC_COMPAT_LOADER_H
#define PIC_COMPAT_LOADER_H

/* Called once, on the main thread, before the daemon has set itself up. */
__attribute__((visibility("default"))) int pic_module_start(void);

#endif
