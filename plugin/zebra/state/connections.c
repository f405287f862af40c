// SPDX-License-Identifier: GPL-2.0-or-later
#include "connections.h"

#include "channel/channel_socket.h"

struct connection connections[MAX_CONNECTIONS];
static uint64_t datagrams;

void connection_count_datagram(const struct connection *connection)
{
	datagrams += connection->role == CHANNEL_BGPD || connection->has_sent_backups;
}

bool connections_include_bgpd(void)
{
	for (unsigned int i = 0; i < MAX_CONNECTIONS; i++)
		if (connections[i].is_open && connections[i].role == CHANNEL_BGPD)
			return true;
	return false;
}

/* A bgpd that cannot keep up is made to connect again, and is then told everything. */
void connections_tell_bgpd(const struct channel_record *record)
{
	for (unsigned int i = 0; i < MAX_CONNECTIONS; i++)
		if (connections[i].is_open && connections[i].role == CHANNEL_BGPD &&
		    !channel_send(connections[i].fd, record))
			shutdown(connections[i].fd, SHUT_RDWR);
}

uint64_t connections_bgpd_datagrams(void)
{
	return datagrams;
}
