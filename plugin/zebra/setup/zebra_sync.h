// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps the dataplane thread up to date with what only zebra's main thread knows: zebra's VRFs and
 * namespaces, and those of its settings that affect ours. Main thread only.
 */
#ifndef PIC_ZEBRA_SETUP_ZEBRA_SYNC_H
#define PIC_ZEBRA_SETUP_ZEBRA_SYNC_H

#include "compat/zebra_api.h"

/* Registers hooks that bring our copy up to date before each route that could depend on it. */
void zebra_sync_init(void);
/* Brings our copy up to date at once, as a command needs. */
void zebra_sync_refresh(void);

struct vrf_copy;

/* The observer is called before a VRF's copy is removed. It must be set when the module starts. */
void zebra_sync_set_observer(void (*observer)(const struct vrf_copy *vrf));

#endif
