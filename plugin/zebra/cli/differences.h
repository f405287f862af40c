// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Collects the differences that one pass of a verification finds. A route that changes during a
 * pass can seem to differ, so a further pass can keep only the differences that it finds again.
 * The caller owns the structure, which starts out zeroed. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_CLI_DIFFERENCES_H
#define PIC_ZEBRA_CLI_DIFFERENCES_H

#include "cli/output.h"

/* Differences beyond this number are counted but not listed. */
#define DIFFERENCES_MAX_LISTED 1000

struct differences {
	size_t count;
	/* These map keys to the items of this pass, and of the pass before. Either may be NULL. */
	json_object *found;
	json_object *suspects;
};

void differences_add_prefix(struct differences *differences, const char *kind, uint32_t table,
			    const struct pic_prefix *prefix);
void differences_add_nexthop(struct differences *differences, const char *kind, uint32_t id);
/* Begins a pass that takes only the differences that are listed now. There must be some. */
void differences_doubt(struct differences *differences);
/* Adds the differences to a report, and leaves the structure empty. */
void differences_report(struct differences *differences, json_object *report);
void differences_free(struct differences *differences);

#endif
