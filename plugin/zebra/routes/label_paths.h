// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Derives the paths of a BGP-LU local label from the IP leaf of its prefix, so that the label has
 * the same backups (section 3.2 of the draft). Dataplane thread only.
 */
#ifndef PIC_ZEBRA_ROUTES_LABEL_PATHS_H
#define PIC_ZEBRA_ROUTES_LABEL_PATHS_H

#include "paths.h"

/*
 * Fills in the paths of "route" that zebra would give to an LSP: those with a label, and recursive
 * ones only if "may_recurse" is set. Returns false if their primaries do not forward as the
 * primaries of "label" do.
 */
bool label_paths_derive(struct pic_chain *chain, const struct pic_leaf *route,
			const struct pic_leaf *label, bool may_recurse, struct paths *paths);

#endif
