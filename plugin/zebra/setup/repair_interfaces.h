// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Holds the setting "pic repair-interface", and puts it into effect in the default namespace. The
 * last function is for the dataplane thread, and the others for the main thread.
 */
#ifndef PIC_ZEBRA_SETUP_REPAIR_INTERFACES_H
#define PIC_ZEBRA_SETUP_REPAIR_INTERFACES_H

#include "zebra/state/netns.h"

/* Returns false, tells the operator why, and changes nothing, if the interface cannot be one. */
bool repair_interfaces_add(struct vty *vty, const char *name);
void repair_interfaces_remove(const char *name);
/* Call this when the module is disabled or enabled. */
void repair_interfaces_apply(void);
void repair_interfaces_write_config(struct vty *vty);

void repair_interfaces_report(const struct netns *netns, json_object *report);

#endif
