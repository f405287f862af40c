// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Holds the connections from the protocols' modules to zebra's. listener.c opens, reads and closes
 * them. Other files use them to reach bgpd, and to tell whether it runs. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_STATE_CONNECTIONS_H
#define PIC_ZEBRA_STATE_CONNECTIONS_H

#include "dplane_thread.h"

#include "channel/channel.h"

/* Each daemon has two connections, so that a report of a failure never waits behind backups. */
#define MAX_CONNECTIONS 32

struct connection {
	bool is_open;
	int fd;
	struct task task;
	enum channel_role role;
	bool has_sent_backups;
};

extern struct connection connections[MAX_CONNECTIONS];

/* Notes that a datagram has been read from a connection. */
void connection_count_datagram(const struct connection *connection);

bool connections_include_bgpd(void);
void connections_tell_bgpd(const struct channel_record *record);
/* Returns the number of datagrams read from bgpd, which grows for as long as bgpd is running. */
uint64_t connections_bgpd_datagrams(void);

#endif
