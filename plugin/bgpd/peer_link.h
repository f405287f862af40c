// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds the interface of a peer's session. bgpd keeps a pointer to it even after it has freed the
 * interface, so nothing else may follow that pointer. Main thread only.
 */
#ifndef PIC_BGPD_PEER_LINK_H
#define PIC_BGPD_PEER_LINK_H

#include "compat/bgpd_api.h"

void peer_links_init(void);
/* Returns NULL if the interface is not known. One that has been deleted has the index 0. */
const struct interface *peer_link(const struct peer *peer);

#endif
