// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The text form of each report for one VRF, made from its JSON. Main thread.
 */
#ifndef PIC_ZEBRA_TEXT_H
#define PIC_ZEBRA_TEXT_H

#include "common/output.h"

typedef void text_fn(struct vty *vty, json_object *report);

text_fn text_summary, text_route, text_pathlists, text_nexthops, text_unprotected;
text_fn text_what_if, text_events, text_verify, text_resync, text_graph;

#endif
