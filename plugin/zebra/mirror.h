// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps the owner thread up to date with what only zebra's main thread knows:
 * its namespaces, and those of its settings that bear on ours. Main thread only.
 */
#ifndef PIC_ZEBRA_MIRROR_H
#define PIC_ZEBRA_MIRROR_H

#include "compat/zebra_api.h"

/* Registers the hooks that do so before each route that could depend on it. */
void mirror_init(void);
/* Looks now, for a command. */
void mirror_refresh(void);

#endif
