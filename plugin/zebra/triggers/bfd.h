// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Learns that a BFD session is down at the same time as the protocols, without waiting for them to
 * act. zebra has no hook for that, and only relays messages between bfdd and the protocols. So we
 * connect to zebra's own API twice: as a protocol, to get bfdd's updates, and as a bfdd, to get the
 * protocols' requests.
 */
#ifndef PIC_ZEBRA_TRIGGERS_BFD_H
#define PIC_ZEBRA_TRIGGERS_BFD_H

#include <sys/un.h>

/* These are for the dataplane thread. */
void bfd_start(const struct sockaddr_un *api);
void bfd_stop(void);

#endif
