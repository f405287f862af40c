// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Label leaves, from zebra's LSP contexts. A domain owns its own, which lie in
 * its main table beside the IP leaves. Owner thread only.
 */
#ifndef PIC_ZEBRA_LABEL_LEAF_H
#define PIC_ZEBRA_LABEL_LEAF_H

#include "domain.h"

/* Follows an LSP. True if the kernel is as it should be, and zebra must leave it so. */
bool label_leaf_update(struct domain *domain, const struct zebra_dplane_ctx *ctx);
void label_leaves_free(struct domain *domain, bool retain);

#endif
