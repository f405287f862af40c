// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Prints one VRF's report as text, from its JSON. It reads nothing else, so any thread may call it.
 */
#ifndef PIC_ZEBRA_CLI_TEXT_H
#define PIC_ZEBRA_CLI_TEXT_H

#include "cli/output.h"

typedef void text_fn(struct vty *vty, json_object *report);

text_fn text_summary, text_route, text_pathlists, text_nexthops, text_unprotected;
text_fn text_what_if, text_events, text_verify, text_resync, text_graph;

/* Prints each VRF of a command's answer with one of the functions above. */
void text_vrfs(struct vty *vty, json_object *report, text_fn *print);

#endif
