// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Puts a change of the module's settings into effect in every namespace. Main thread only.
 */
#ifndef PIC_ZEBRA_SETUP_RECONFIGURE_H
#define PIC_ZEBRA_SETUP_RECONFIGURE_H

#include "zebra/state/settings.h"

/*
 * Routes move between us and zebra afterwards, in the background. Returns why the eBPF back end
 * could not start, or NULL.
 */
const char *settings_change(const struct settings *wanted);

#endif
