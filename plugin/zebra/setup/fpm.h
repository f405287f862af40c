// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Notices an FPM module beside ours. Such a module sends zebra's own routes to another
 * forwarding plane, which our repairs do not reach. Any thread, once zebra has started.
 */
#ifndef PIC_ZEBRA_SETUP_FPM_H
#define PIC_ZEBRA_SETUP_FPM_H

/* Returns the name of the FPM module that zebra has loaded, or NULL. */
const char *fpm_module(void);
void fpm_warn(void);

#endif
