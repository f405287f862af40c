// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A received NOTIFICATION, the hold timer and a closed connection are each seen here before bgpd
 * calls bgp_stop(). Every other cause is seen from within bgp_stop(), after the peer has left its
 * update groups but before the table is walked.
 */
#include "early_warning.h"

#include <sys/epoll.h>

#include "lib/plist.h"

#include "pic_memory.h"
#include "sessions.h"

/* No route map can be configured with this name, since it contains spaces. */
#define ORF_DEPENDANT "PIC early warning"
#define MAX_CLOSES_AT_ONCE 64

struct watched {
	LIST_ENTRY(watched) entry;
	struct peer *peer;
	/* The name of the ORF prefix list that we have made for the peer. */
	char *orf_name;
};

static LIST_HEAD(, watched) watched_peers;
static int epoll_fd = -1;
static struct event *epoll_event;
/* These are the functions whose places ours have taken. */
static void (*next_route_map_hook)(const char *name);
static void (*bgpd_hold_timer)(struct event *event);

static struct watched *find(const struct peer *peer)
{
	struct watched *watched;

	LIST_FOREACH (watched, &watched_peers, entry)
		if (watched->peer == peer)
			break;
	return watched;
}

static void warn_of(const struct peer *peer, enum ending ending)
{
	if (ending != ENDING_NONE)
		sessions_expect_loss(peer, ending);
}

static int before_message(struct peer *peer, uint8_t type, bgp_size_t size, struct stream *message)
{
	if (type == BGP_MSG_NOTIFY)
		warn_of(peer, ending_after_notification(peer, message));
	return 0;
}

static void expire_hold_timer(struct event *event)
{
	struct peer *peer = compat_peer_of_connection(EVENT_ARG(event));
	enum ending ending = ending_after_hold_timer(peer);

	warn_of(peer, ending);
	bgpd_hold_timer(event);
	/* bgpd may have freed the peer, or have spared it for a message that has only just come. */
	if (ending != ENDING_NONE && find(peer))
		sessions_cancel_loss(peer);
}

/* bgpd makes a new hold timer for each message, so only a silent peer's timer stays ours. */
void early_warning_poll(void)
{
	const struct watched *watched;

	LIST_FOREACH (watched, &watched_peers, entry) {
		struct event *timer = compat_connection(watched->peer)->t_holdtime;

		if (timer && timer->func != expire_hold_timer) {
			bgpd_hold_timer = timer->func;
			timer->func = expire_hold_timer;
		}
	}
}

/*
 * bgpd's I/O thread reports a closed connection to the main thread by an event. This function runs
 * first, unless that event arrives while the main thread is busy.
 */
static void take_tcp_closes(struct event *event)
{
	struct epoll_event closes[MAX_CLOSES_AT_ONCE];
	int count = epoll_wait(epoll_fd, closes, array_size(closes), 0);

	for (int i = 0; i < count; i++)
		if (CHECK_FLAG(closes[i].events, EPOLLRDHUP) && find(closes[i].data.ptr))
			warn_of(closes[i].data.ptr, ending_after_tcp_close(closes[i].data.ptr));
	event_add_read(bm->master, take_tcp_closes, NULL, epoll_fd, &epoll_event);
}

/*
 * bgp_stop() deletes a peer's ORF prefix lists, and libfrr then calls this for each route map that
 * depends on one. It does not say which list that was, but bgp_stop() has just closed the socket.
 */
static void after_route_map_event(const char *name)
{
	const struct watched *watched;

	if (!strmatch(name, ORF_DEPENDANT)) {
		if (next_route_map_hook)
			next_route_map_hook(name);
		return;
	}
	LIST_FOREACH (watched, &watched_peers, entry)
		if (compat_connection(watched->peer)->fd < 0)
			warn_of(watched->peer, ending_in_progress(watched->peer));
}

static void make_orf_list(const struct watched *watched)
{
	struct orf_prefix entry = {.seq = 1, .p.family = AF_INET};

	if (!prefix_bgp_orf_lookup(AFI_IP, watched->orf_name))
		prefix_bgp_orf_set(watched->orf_name, AFI_IP, &entry, true, true);
}

void early_warning_watch(struct peer *peer)
{
	struct epoll_event tcp_close = {.events = EPOLLRDHUP | EPOLLONESHOT, .data.ptr = peer};
	struct watched *watched;
	char name[BUFSIZ];

	if (find(peer))
		return;
	/* There is no such family as IPv4 EVPN, so bgpd never applies or shows this list. */
	snprintf(name, sizeof(name), "%s.%d.%d", peer->host, AFI_IP, SAFI_EVPN);
	watched = pic_alloc(sizeof(*watched));
	watched->peer = peer;
	watched->orf_name = pic_dup(name, strlen(name) + 1);
	make_orf_list(watched);
	route_map_upd8_dependency(RMAP_EVENT_PLIST_ADDED, name, ORF_DEPENDANT);
	LIST_INSERT_HEAD(&watched_peers, watched, entry);

	/* The kernel takes the socket out of the set when bgpd closes it. */
	if (epoll_fd >= 0 &&
	    epoll_ctl(epoll_fd, EPOLL_CTL_ADD, compat_connection(peer)->fd, &tcp_close))
		zlog_warn("PIC: cannot watch the connection to %s: %s", peer->host,
			  safe_strerror(errno));
}

static void unwatch(struct watched *watched)
{
	LIST_REMOVE(watched, entry);
	route_map_upd8_dependency(RMAP_EVENT_PLIST_DELETED, watched->orf_name, ORF_DEPENDANT);
	prefix_bgp_orf_remove_all(AFI_IP, watched->orf_name);
	pic_free(watched->orf_name);
	pic_free(watched);
}

void early_warning_forget(const struct peer *peer)
{
	struct watched *watched = find(peer);

	if (watched)
		unwatch(watched);
	/*
	 * A list's name has only the peer's address. The list that has just been deleted may thus
	 * also have served a session in another VRF, or the winner of a connection collision.
	 */
	LIST_FOREACH (watched, &watched_peers, entry)
		if (peer->host && strmatch(watched->peer->host, peer->host))
			make_orf_list(watched);
}

void early_warning_init(void)
{
	next_route_map_hook = route_map_master.event_hook;
	route_map_event_hook(after_route_map_event);
	hook_register(bgp_packet_dump, before_message);
	epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	if (epoll_fd < 0)
		zlog_warn("PIC: cannot watch BGP's connections: %s", safe_strerror(errno));
	else
		event_add_read(bm->master, take_tcp_closes, NULL, epoll_fd, &epoll_event);
}

void early_warning_stop(void)
{
	struct watched *watched, *next;

	LIST_FOREACH_SAFE (watched, &watched_peers, entry, next)
		unwatch(watched);
	event_cancel(&epoll_event);
	if (epoll_fd >= 0)
		close(epoll_fd);
	epoll_fd = -1;
}
