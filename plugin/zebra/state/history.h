// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Records the recent repairs in a namespace, and what caused them. The namespace owns its history.
 * Dataplane thread only.
 */
#ifndef PIC_ZEBRA_STATE_HISTORY_H
#define PIC_ZEBRA_STATE_HISTORY_H

#include "compat/frr.h"

#include "linux/fib.h"

/* The caller frees the history with pic_free(). */
struct history *history_new(void);
/* Names the cause of the next repair, unless a cause is already set. */
void history_set_cause(struct history *history, const char *format, ...) PRINTFRR(2, 3);
void history_clear_cause(struct history *history);
/* Records a repair and logs it. */
void history_add(struct history *history, const char *vrf, const char *plane,
		 const struct pic_repair *repair);
void history_clear(struct history *history);
/* Adds the recorded repairs to a report, oldest first. */
void history_report(const struct history *history, json_object *report);

#endif
