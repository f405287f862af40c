// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Hears of BFD sessions going down when the protocols do, without waiting for
 * them. zebra has no hook for that and only relays bfdd's news to its clients,
 * so this is a client of zebra's own API. Owner thread only.
 */
#ifndef PIC_ZEBRA_BFD_H
#define PIC_ZEBRA_BFD_H

#include <sys/un.h>

void bfd_start(const struct sockaddr_un *api);
void bfd_stop(void);

#endif
