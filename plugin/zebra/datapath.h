// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Runs the eBPF back end for the default namespace, as the settings ask. The
 * functions are the main thread's, but for the last two.
 */
#ifndef PIC_ZEBRA_DATAPATH_H
#define PIC_ZEBRA_DATAPATH_H

#include "common/output.h"
#include "domain.h"

/* False, and no change, if there are too many. */
bool datapath_want_interface(const char *name, bool wanted);
void datapath_write_config(struct vty *vty);
/* Starts, changes or stops it. Returns why it could not start, or NULL. */
const char *datapath_apply(void);

/* Owner thread. */
void datapath_report(const struct domain *domain, json_object *report);
void datapath_free(void);

#endif
