// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * zebra's end of the channel to the protocols' modules. Owner thread only.
 */
#ifndef PIC_ZEBRA_LISTENER_H
#define PIC_ZEBRA_LISTENER_H

#include <stdbool.h>

#include <stdint.h>
#include <sys/un.h>
#include "common/channel.h"

/* Listens beside zebra's API socket. */
void listener_start(const struct sockaddr_un *api);
void listener_stop(void);
/* Whether bgpd's module is. */
bool listener_is_connected(void);
void listener_tell_bgpd(const struct channel_record *record);
/* Grows for as long as bgpd is running. */
uint64_t listener_datagrams(void);

#endif
