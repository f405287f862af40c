// SPDX-License-Identifier: GPL-2.0-or-later
#include "zebra/routes/backup.h"

#include <sys/stat.h>

#include "bfd_users.h"
#include "channel/channel_socket.h"
#include "listener.h"
#include "pic_fault.h"
#include "unreachable.h"
#include "zebra/routes/backup_check.h"
#include "zebra/routes/policy_review.h"
#include "zebra/routes/rescan.h"
#include "zebra/routes/settle.h"
#include "zebra/state/bgp_neighbours.h"
#include "zebra/state/connections.h"
#include "zebra/state/history.h"

#define ACCEPT_RETRY_MSEC 1000

static struct sockaddr_un address;
static struct connection server;

static void take_nexthop(const struct vrf_copy *vrf, const struct channel_nexthop *nexthop,
			 enum channel_type type)
{
	struct pic_fault fault = {.table = vrf->table->id,
				  .addr = nexthop->addr,
				  .source = RTPROT_BGP,
				  .cause = type == CHANNEL_BURST ? PIC_CAUSE_BURST
								 : PIC_CAUSE_SESSION};
	char text[PIC_PREFIX_STRLEN];

	if (pic_addr_is_link_local(&nexthop->addr))
		fault.ifindex = nexthop->ifindex;
	pic_addr_str(&nexthop->addr, text);
	if (type == CHANNEL_BURST)
		history_set_cause(vrf->netns->history, "withdrawal burst at %s", text);
	else
		history_set_cause(vrf->netns->history, "BGP session for %s %s", text,
				  type == CHANNEL_NEXTHOP_DOWN ? "lost" : "up");
	pic_fault_set(vrf->netns->chain, &fault, type != CHANNEL_NEXTHOP_UP);
	if (type == CHANNEL_NEXTHOP_UP)
		bfd_users_take_sessions(vrf);
}

static void take_vrf_record(const struct vrf_copy *vrf, const struct channel_record *record)
{
	if (record->type == CHANNEL_NEXTHOP_UP || record->type == CHANNEL_NEXTHOP_DOWN ||
	    record->type == CHANNEL_OTHER_ADDRESS || record->type == CHANNEL_PEER_ROLE)
		bgp_neighbours_take(record);
	if (record->type == CHANNEL_BACKUPS)
		backups_take(vrf, record);
	else if (record->type == CHANNEL_CHECK || record->type == CHANNEL_UNDECIDED)
		backup_check_prefix(vrf, record);
	else if (record->type == CHANNEL_PEER_ROLE)
		policy_review_expect_rival();
	else if (record->type == CHANNEL_NEXTHOP_DOWN || record->type == CHANNEL_NEXTHOP_UP ||
		 record->type == CHANNEL_BURST)
		take_nexthop(vrf, &record->paths[0].nexthop, record->type);
	else if (record->type >= CHANNEL_PEER_UP && record->type <= CHANNEL_PEER_RESTARTS)
		bfd_users_take_bgp_session(vrf, &record->paths[0].nexthop, record->type);
	else if (record->type >= CHANNEL_UNREACHABLE)
		unreachable_take(vrf, record);
}

static void answer_query(const struct connection *connection, const struct channel_record *query)
{
	const struct vrf_copy *vrf = vrfs_find_served(query->vrf);
	struct pic_leaf *leaf = vrf ? pic_leaf_find(vrf->table, &query->prefix) : NULL;
	struct channel_record answer = {
		.type = CHANNEL_BACKUPS, .vrf = query->vrf, .prefix = query->prefix};

	if (leaf)
		backups_describe((struct leaf_ref){vrf->netns, vrf->table, leaf}, &answer);
	channel_send(connection->fd, &answer);
}

static void end_sync(void)
{
	struct netns *netns;

	if (backups_end_walk())
		FOR_EACH_NETNS (netns)
			rescan_all(netns);
}

static void take_record(const struct channel_record *record, void *arg)
{
	const struct vrf_copy *vrf = vrfs_find_served(record->vrf);
	struct connection *connection = arg;

	if (record->type != CHANNEL_BACKUPS)
		backups_flush();
	if (record->type == CHANNEL_HELLO) {
		connection->role = record->primaries;
		if (connection->role == CHANNEL_BGPD)
			unreachable_tell_bgpd_all();
	} else if (record->type == CHANNEL_SYNC_BEGIN) {
		backups_begin_walk();
	} else if (record->type == CHANNEL_SYNC_END) {
		end_sync();
	} else if (record->type == CHANNEL_CHECK_BEGIN) {
		backup_check_begin(record->primaries);
	} else if (record->type == CHANNEL_CHECK_END) {
		backup_check_end();
	} else if (record->type == CHANNEL_QUERY) {
		answer_query(connection, record);
	} else if (vrf) {
		take_vrf_record(vrf, record);
	}
	/*
	 * Backups may still be queued here after bgpd has ended. Remember that this connection
	 * carries them, so that they are withdrawn when it closes.
	 */
	if (record->type == CHANNEL_BACKUPS || record->type == CHANNEL_SYNC_BEGIN)
		connection->has_sent_backups = true;
}

static void shut(struct connection *connection)
{
	if (!connection->is_open)
		return;
	task_cancel(&connection->task);
	close(connection->fd);
	connection->is_open = false;
}

/* Drops everything that bgpd has told us, since nothing keeps it up to date any more. */
static void forget_bgpd(void)
{
	struct netns *netns;

	zlog_info("PIC: bgpd has disconnected; its backups are withdrawn");
	backups_begin_walk();
	end_sync();
	bgp_neighbours_forget();
	FOR_EACH_NETNS (netns)
		pic_faults_clear_owner(netns->chain, PIC_OWNER_BGPD);
}

/* The peer may connect again and fail in the same way, so a repeat is not logged. */
static void log_closing(pid_t pid, const char *verb, const char *what)
{
	static const char *last_what;
	static pid_t last_pid;

	if (pid != last_pid || what != last_what)
		zlog_err("PIC: closing a connection to %s from process %d, which %s %s",
			 address.sun_path, pid, verb, what);
	last_pid = pid;
	last_what = what;
}

static void check_version(struct connection *connection)
{
	bool is_greeting;
	unsigned int version = channel_peek_other_version(connection->fd, &is_greeting);

	if (!version)
		return;
	connection_set_other_version(connection, version);
	if (is_greeting)
		channel_greet(connection->fd);
}

/* The connection stays open, so that the peer does not keep connecting and we see when it ends. */
static void ignore_datagram(struct connection *connection)
{
	if (channel_discard(connection->fd))
		task_when_readable(&connection->task, connection->fd);
	else
		shut(connection);
}

static void take_datagram(struct connection *connection)
{
	const char *error = channel_receive(connection->fd, take_record, connection);
	struct netns *netns;

	backups_flush();
	connection_count_datagram(connection);
	if (error && *error)
		log_closing(connection->pid, "sent", error);
	if (!error) {
		task_when_readable(&connection->task, connection->fd);
	} else {
		shut(connection);
		if (connection->role == CHANNEL_OSPFD)
			unreachable_lose_announcer();
		else if ((connection->role == CHANNEL_BGPD || connection->has_sent_backups) &&
			 !connections_include_bgpd())
			forget_bgpd();
	}
	FOR_EACH_NETNS (netns)
		netns_settle(netns);
}

static void read_datagram(void *arg)
{
	struct connection *connection = arg;

	if (!connection->has_been_read)
		check_version(connection);
	connection->has_been_read = true;
	if (connection->other_version)
		ignore_datagram(connection);
	else
		take_datagram(connection);
}

/*
 * A connection that we cannot take now waits in the kernel. Its peer would take a hang-up for a
 * refusal, and not try again.
 */
static void accept_connection(void *arg)
{
	static bool has_complained;
	struct connection *unused = connections;
	int fd = -1;

	while (unused < connections + MAX_CONNECTIONS && unused->is_open)
		unused++;
	errno = EMFILE;
	if (unused < connections + MAX_CONNECTIONS)
		fd = accept4(server.fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	if (fd < 0 && errno != EAGAIN) {
		if (!has_complained)
			zlog_warn("PIC: connections to %s have to wait: %s", address.sun_path,
				  safe_strerror(errno));
		has_complained = true;
		task_after(&server.task, ACCEPT_RETRY_MSEC);
		return;
	}
	task_when_readable(&server.task, server.fd);
	if (fd < 0)
		return;
	has_complained = false;
	if (!channel_peer_is_trusted(fd)) {
		log_closing(channel_peer_pid(fd), "runs as", "another user than zebra");
		close(fd);
		return;
	}
	*unused = (struct connection){.is_open = true,
				      .fd = fd,
				      .pid = channel_peer_pid(fd),
				      .task = {.function = read_datagram, .arg = unused}};
	task_when_readable(&unused->task, fd);
}

void listener_start(const struct sockaddr_un *api)
{
	int fd = -1;

	errno = ENAMETOOLONG;
	if (channel_address(api, &address)) {
		unlink(address.sun_path);
		fd = channel_socket();
	}
	/* Linux gives the file the mode that the socket has when it is bound. */
	if (fd < 0 || fchmod(fd, 0600) || bind(fd, (struct sockaddr *)&address, sizeof(address)) ||
	    listen(fd, MAX_CONNECTIONS)) {
		zlog_err("PIC: no backups from bgpd: cannot listen on %s: %s", address.sun_path,
			 safe_strerror(errno));
		if (fd >= 0)
			close(fd);
		return;
	}
	server = (struct connection){.is_open = true, .fd = fd, .task.function = accept_connection};
	task_when_readable(&server.task, fd);
}

void listener_stop(void)
{
	if (server.is_open)
		unlink(address.sun_path);
	shut(&server);
	bgp_neighbours_forget();
	for (unsigned int i = 0; i < MAX_CONNECTIONS; i++)
		shut(&connections[i]);
}
