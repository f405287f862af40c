// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Accepts the connections from the protocols' modules, and handles the records that they send. This
 * is zebra's end of the channel. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_TRIGGERS_LISTENER_H
#define PIC_ZEBRA_TRIGGERS_LISTENER_H

#include <sys/un.h>

/* Listens on a socket whose path is that of zebra's API socket with a suffix. */
void listener_start(const struct sockaddr_un *api);
void listener_stop(void);

#endif
