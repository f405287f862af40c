// SPDX-License-Identifier: GPL-2.0-or-later
#include "backup.h"

#include <sys/stat.h>

#include "common/channel_socket.h"
#include "history.h"
#include "listener.h"
#include "trigger.h"
#include "twin.h"
#include "unreachable.h"

/* Each daemon has two, so that news of a failure never waits behind backups. */
#define MAX_CONNECTIONS 32
#define ACCEPT_RETRY_MSEC 1000

struct connection {
	bool is_open;
	int fd;
	struct task task;
	enum channel_role role;
	bool has_offered;
};

static struct sockaddr_un address;
static struct connection server;
static struct connection connections[MAX_CONNECTIONS];
static uint64_t datagrams;

bool listener_is_connected(void)
{
	for (unsigned int i = 0; i < MAX_CONNECTIONS; i++)
		if (connections[i].is_open && connections[i].role == CHANNEL_BGPD)
			return true;
	return false;
}

/* A bgpd that cannot keep up is made to connect again, and is then told everything. */
void listener_tell_bgpd(const struct channel_record *record)
{
	for (unsigned int i = 0; i < MAX_CONNECTIONS; i++)
		if (connections[i].is_open && connections[i].role == CHANNEL_BGPD &&
		    !channel_send(connections[i].fd, record))
			shutdown(connections[i].fd, SHUT_RDWR);
}

uint64_t listener_datagrams(void)
{
	return datagrams;
}

static void take_nexthop(const struct mirrored_vrf *vrf, const struct channel_nexthop *nexthop,
			 bool down)
{
	struct pic_fault fault = {.table = vrf->table->id,
				  .addr = nexthop->addr,
				  .source = RTPROT_BGP,
				  .cause = PIC_CAUSE_SESSION};
	char text[PIC_PREFIX_STRLEN];

	if (pic_addr_is_link_local(&nexthop->addr))
		fault.ifindex = nexthop->ifindex;
	history_blame(vrf->domain->history, "BGP session for %s %s",
		      pic_addr_str(&nexthop->addr, text), down ? "lost" : "up");
	trigger_set(vrf->domain, &fault, down);
}

static void take_vrf_record(const struct mirrored_vrf *vrf, const struct channel_record *record)
{
	if (record->type == CHANNEL_BACKUPS)
		backups_offer(vrf, record);
	else if (record->type == CHANNEL_TWIN)
		twin_learn(vrf, &record->paths[0].nexthop, &record->paths[1].nexthop.addr);
	else if (record->type == CHANNEL_NEXTHOP_DOWN || record->type == CHANNEL_NEXTHOP_UP)
		take_nexthop(vrf, &record->paths[0].nexthop, record->type == CHANNEL_NEXTHOP_DOWN);
	else if (record->type >= CHANNEL_UNREACHABLE)
		unreachable_take(vrf, record);
}

static void take_record(const struct channel_record *record, void *arg)
{
	const struct mirrored_vrf *vrf = vrfs_find_served(record->vrf);
	struct connection *connection = arg;

	if (record->type != CHANNEL_BACKUPS)
		backups_flush();
	if (record->type == CHANNEL_HELLO) {
		connection->role = record->primaries;
		if (connection->role == CHANNEL_BGPD)
			unreachable_tell_bgpd_all();
	} else if (record->type == CHANNEL_SYNC_BEGIN) {
		backups_begin_sync();
	} else if (record->type == CHANNEL_SYNC_END) {
		backups_end_sync();
	} else if (vrf) {
		take_vrf_record(vrf, record);
	}
	/* What a bgpd that has ended had queued must not outlive it. */
	if (record->type == CHANNEL_BACKUPS || record->type == CHANNEL_SYNC_BEGIN)
		connection->has_offered = true;
}

static void shut(struct connection *connection)
{
	if (!connection->is_open)
		return;
	task_cancel(&connection->task);
	close(connection->fd);
	connection->is_open = false;
}

/* Nobody keeps what bgpd told us current any more. */
static void forget_bgpd(void)
{
	struct domain *domain;

	zlog_info("PIC: bgpd has disconnected; its backups are withdrawn");
	backups_begin_sync();
	backups_end_sync();
	twins_forget();
	FOR_EACH_DOMAIN (domain)
		triggers_clear_cause(domain, PIC_CAUSE_SESSION);
}

static void read_datagram(void *arg)
{
	struct connection *connection = arg;
	const char *error = channel_receive(connection->fd, take_record, connection);
	struct domain *domain;

	backups_flush();
	datagrams += connection->role == CHANNEL_BGPD || connection->has_offered;
	if (error && *error)
		zlog_err("PIC: closing a connection to %s that sent %s", address.sun_path, error);
	if (!error) {
		task_when_readable(&connection->task, connection->fd);
	} else {
		shut(connection);
		if (connection->role == CHANNEL_OSPFD)
			unreachable_lose_announcer();
		else if ((connection->role == CHANNEL_BGPD || connection->has_offered) &&
			 !listener_is_connected())
			forget_bgpd();
	}
	FOR_EACH_DOMAIN (domain)
		domain_settle(domain);
}

static void accept_connection(void *arg)
{
	int fd = accept4(server.fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct connection *unused = connections;

	if (fd < 0 && errno != EAGAIN) {
		task_after(&server.task, ACCEPT_RETRY_MSEC);
		return;
	}
	task_when_readable(&server.task, server.fd);
	if (fd < 0)
		return;
	while (unused < connections + MAX_CONNECTIONS && unused->is_open)
		unused++;
	if (unused == connections + MAX_CONNECTIONS || !channel_peer_is_trusted(fd)) {
		zlog_warn("PIC: refused a connection to %s: %s", address.sun_path,
			  unused == connections + MAX_CONNECTIONS ? "too many" : "not FRR's user");
		close(fd);
		return;
	}
	*unused = (struct connection){
		.is_open = true, .fd = fd, .task = {.function = read_datagram, .arg = unused}};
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
	twins_forget();
	for (unsigned int i = 0; i < MAX_CONNECTIONS; i++)
		shut(&connections[i]);
}
