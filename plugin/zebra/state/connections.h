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
	bool has_been_read;
	/* The peer's version of the channel if that is not ours, and otherwise 0. */
	unsigned int other_version;
	/* The process at the other end, and its name if it has another version. */
	pid_t pid;
	const char *daemon;
};

extern struct connection connections[MAX_CONNECTIONS];

/* Notes that a datagram has been read from a connection, and sends bgpd what had to wait. */
void connection_count_datagram(const struct connection *connection);

/* Notes that a connection is from a module of another build. The log says so once for a process. */
void connection_set_other_version(struct connection *connection, unsigned int version);
/* Adds the daemons that have such a module to the summary. */
void connections_report_other_builds(json_object *report);

bool connections_include_bgpd(void);
void connections_tell_bgpd(const struct channel_record *record);
/* Returns the number of datagrams read from bgpd, which grows for as long as bgpd is running. */
uint64_t connections_bgpd_datagrams(void);

#endif
