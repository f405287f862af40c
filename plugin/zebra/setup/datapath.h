// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Runs the eBPF back end for the default namespace, as the settings ask. The last two functions are
 * for the dataplane thread, and the others for the main thread.
 */
#ifndef PIC_ZEBRA_SETUP_DATAPATH_H
#define PIC_ZEBRA_SETUP_DATAPATH_H

#include "cli/output.h"
#include "zebra/state/netns.h"

/* Adds or removes an interface. Returns false, and changes nothing, if there would be too many. */
bool datapath_want_interface(const char *name, bool wanted);
void datapath_write_config(struct vty *vty);
/* Starts, changes or stops the back end. Returns why it could not start, or NULL. */
const char *datapath_apply(void);

/* These two are for the dataplane thread. */
void datapath_report(const struct netns *netns, json_object *report);
void datapath_free(void);

#endif
