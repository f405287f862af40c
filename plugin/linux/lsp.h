// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Repairs the kernel's MPLS routes for label leaves. These routes cannot use a nexthop id, so a
 * repair rewrites each one that it affects. At rest zebra writes them, and the back end only
 * keeps track. The caller owns each fib_lsp, and uses it on the back end's thread.
 */
#ifndef PIC_LINUX_LSP_H
#define PIC_LINUX_LSP_H

#include "fib.h"

struct fib_lsp;

/* Starts to track a label leaf, which must have a pathlist until fib_lsp_free(). */
struct fib_lsp *fib_lsp_new(struct fib *fib, const struct pic_leaf *leaf);
/* If "delete" is set, the kernel's route is deleted too. */
void fib_lsp_free(struct fib *fib, struct fib_lsp *lsp, bool delete);

/*
 * Call this when zebra gives the leaf new paths. It returns true if a fault keeps some primary out
 * of use and there is another path. The back end then writes the route, and zebra must not.
 */
bool fib_lsp_update(struct fib *fib, struct fib_lsp *lsp);
/* Call this when the leaf has new paths that zebra will not write, with primaries as before. */
void fib_lsp_refresh(struct fib *fib, struct fib_lsp *lsp);
/* Returns the number of label leaves that have this pathlist. */
size_t fib_lsp_count(const struct fib *fib, const struct pic_pathlist *pathlist);

/* Has the next repair look at the label leaves of a pathlist. */
void lsps_mark_dirty(struct fib *fib, const struct pic_pathlist *pathlist);
/* Rewrites the dirty MPLS routes whose paths in use have changed, and returns their number. */
size_t lsps_repair(struct fib *fib);

#endif
