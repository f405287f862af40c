// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The kernel's routes for label leaves. They take no nexthop id, so a repair
 * rewrites each that it affects. At rest zebra writes them, and the back end
 * only follows. The caller owns each fib_lsp; same thread as the rest.
 */
#ifndef PIC_LINUX_LSP_H
#define PIC_LINUX_LSP_H

#include "fib.h"

struct fib_lsp;

/* Follows a label leaf, which must have a pathlist until fib_lsp_free(). */
struct fib_lsp *fib_lsp_new(struct fib *fib, const struct pic_leaf *leaf);
/* "delete" takes the kernel's route away too. */
void fib_lsp_free(struct fib *fib, struct fib_lsp *lsp, bool delete);

/*
 * The leaf has new paths. Returns true if a fault keeps some primary out of use
 * and there is another path: then the route is written here, and must not be by zebra.
 */
bool fib_lsp_update(struct fib *fib, struct fib_lsp *lsp);

/* Has the next repair look at the label leaves of a pathlist. */
void lsps_suspect(struct fib *fib, const struct pic_pathlist *pathlist);
/* Returns how many it rewrote. */
size_t lsps_repair(struct fib *fib);

#endif
