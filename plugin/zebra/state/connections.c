// SPDX-License-Identifier: GPL-2.0-or-later
#include "connections.h"

#include <fcntl.h>

#include "channel/channel_socket.h"
#include "cli/output.h"

struct connection connections[MAX_CONNECTIONS];
static uint64_t datagrams;
/*
 * The records for which bgpd's socket had no room. It takes only a few hundred datagrams, and that
 * many egresses can be lost while bgpd is busy with the first.
 */
static struct channel_datagram backlog;

static bool is_bgpd(const struct connection *connection)
{
	return connection->is_open && connection->role == CHANNEL_BGPD;
}

static void send_backlog(void)
{
	bool is_sent = true;

	for (unsigned int i = 0; backlog.size && i < MAX_CONNECTIONS; i++)
		if (is_bgpd(&connections[i]))
			is_sent &= send(connections[i].fd, backlog.bytes, backlog.size,
					MSG_NOSIGNAL) >= 0;
	if (is_sent)
		backlog.size = 0;
}

void connection_count_datagram(const struct connection *connection)
{
	datagrams += connection->role == CHANNEL_BGPD || connection->has_sent_backups;
	send_backlog();
}

/* We cannot read another version's CHANNEL_HELLO, so we ask the kernel who has sent it. */
static const char *daemon_of(pid_t pid)
{
	char path[32], name[16] = "";
	int fd;

	snprintf(path, sizeof(path), "/proc/%d/comm", pid);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd >= 0) {
		if (read(fd, name, sizeof(name) - 1) < 0)
			name[0] = '\0';
		close(fd);
	}
	if (strmatch(name, "bgpd\n"))
		return "bgpd";
	return strmatch(name, "ospfd\n") ? "ospfd" : "unknown";
}

/* Returns the first connection of a process that has another version, or NULL. */
static const struct connection *find_other_build(pid_t pid)
{
	for (unsigned int i = 0; i < MAX_CONNECTIONS; i++)
		if (connections[i].is_open && connections[i].other_version &&
		    connections[i].pid == pid)
			return &connections[i];
	return NULL;
}

void connection_set_other_version(struct connection *connection, unsigned int version)
{
	connection->daemon = daemon_of(connection->pid);
	if (!find_other_build(connection->pid))
		zlog_err(
			"PIC: ignoring the module of process %d (%s): it is of another build of frr-pic (version %u of the channel, not %u). Restart FRR.",
			connection->pid, connection->daemon, version, CHANNEL_VERSION);
	connection->other_version = version;
}

void connections_report_other_builds(json_object *report)
{
	put_list(report, "otherBuilds");
	for (const struct connection *one = connections; one < connections + MAX_CONNECTIONS;
	     one++) {
		json_object *item;

		if (find_other_build(one->pid) != one)
			continue;
		item = put_item(report, "otherBuilds");
		json_object_string_add(item, "daemon", one->daemon);
		put_counter(item, "pid", one->pid);
		put_counter(item, "channelVersion", one->other_version);
	}
}

bool connections_include_bgpd(void)
{
	for (unsigned int i = 0; i < MAX_CONNECTIONS; i++)
		if (is_bgpd(&connections[i]))
			return true;
	return false;
}

/* A bgpd that cannot keep up is made to connect again, and is then told everything. */
void connections_tell_bgpd(const struct channel_record *record)
{
	if (channel_put(&backlog, record)) {
		send_backlog();
		return;
	}
	backlog.size = 0;
	for (unsigned int i = 0; i < MAX_CONNECTIONS; i++)
		if (is_bgpd(&connections[i]))
			shutdown(connections[i].fd, SHUT_RDWR);
}

uint64_t connections_bgpd_datagrams(void)
{
	return datagrams;
}
