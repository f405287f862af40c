// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The recent repairs of a domain, and what caused them. The domain owns its
 * history; owner thread only.
 */
#ifndef PIC_ZEBRA_HISTORY_H
#define PIC_ZEBRA_HISTORY_H

#include "compat/frr.h"

#include "linux/fib.h"

/* Free it with pic_free(). */
struct history *history_new(void);
/* Names the cause of the next repair, unless that has one already. */
void history_blame(struct history *history, const char *format, ...) PRINTFRR(2, 3);
void history_forget_blame(struct history *history);
/* Records a repair and logs it. */
void history_add(struct history *history, const char *vrf, const char *plane,
		 const struct pic_repair *repair);
void history_clear(struct history *history);
/* Oldest first. */
void history_report(const struct history *history, json_object *report);

#endif
