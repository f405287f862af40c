// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps a label leaf for each of zebra's LSPs. A namespace owns its label leaves, which are in its
 * main table beside the IP leaves. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_ROUTES_LABEL_LEAF_H
#define PIC_ZEBRA_ROUTES_LABEL_LEAF_H

#include "zebra/state/netns.h"

/*
 * Brings a label leaf up to date with an LSP context. Returns true if the kernel is already as it
 * should be, so that zebra must not write the LSP.
 */
bool label_leaf_update(struct netns *netns, const struct zebra_dplane_ctx *ctx);

/*
 * Binds a BGP-LU local label to its prefix, whose backups it takes from then on. "may_recurse" says
 * whether zebra would make an LSP for a recursive path.
 */
void label_leaf_bind(struct netns *netns, uint32_t in_label, const struct pic_prefix *prefix,
		     bool may_recurse);
/* Returns whether a label may need binding since the last call. Any thread may call it. */
bool label_leaves_take_unbound(void);
/* Call this when the paths of a prefix in the main table have changed. */
void label_leaf_follow(struct netns *netns, const struct pic_prefix *prefix);
/* Returns false if the prefix has a local label, and that lacks the backups that it should have. */
bool label_leaf_is_current(struct netns *netns, const struct pic_prefix *prefix);

void label_leaves_free(struct netns *netns, bool retain);

#endif
