// SPDX-License-Identifier: GPL-2.0-or-later
#include "ending.h"

#include "pic_hash.h"
#include "pic_memory.h"

/* RFC 9687. Older versions of FRR have no name for it. */
#define NOTIFY_SEND_HOLD_TIMER_EXPIRED 8

struct session {
	struct pic_hash_node node;
	LIST_ENTRY(session) entry;
	const struct peer *peer;
	/* The peer's counts of NOTIFICATIONs when the session came up. */
	uint32_t sent, received;
};

static struct pic_hash sessions;
static LIST_HEAD(, session) session_list;

static struct session *find(const struct peer *peer)
{
	struct pic_hash_node *node = pic_hash_find(&sessions, &peer, sizeof(const struct peer *));

	return node ? PIC_CONTAINER(node, struct session, node) : NULL;
}

void ending_watch(const struct peer *peer)
{
	struct session *session = find(peer);

	if (!session) {
		session = pic_dup(&(struct session){.peer = peer}, sizeof(*session));
		pic_hash_insert(&sessions, &session->node, &session->peer,
				sizeof(const struct peer *));
		LIST_INSERT_HEAD(&session_list, session, entry);
	}
	session->sent = peer->notify_out;
	session->received = peer->notify_in;
}

void endings_notice_cleared_counts(void)
{
	struct session *session;

	LIST_FOREACH (session, &session_list, entry) {
		session->sent = MIN(session->sent, session->peer->notify_out);
		session->received = MIN(session->received, session->peer->notify_in);
	}
}

/* Before RFC 9384, a Cease for a lost BFD session had no subcode. */
static bool reports_failure(const struct bgp_notify *notification)
{
	return notification->code == BGP_NOTIFY_HOLD_ERR ||
	       notification->code == NOTIFY_SEND_HOLD_TIMER_EXPIRED ||
	       (notification->code == BGP_NOTIFY_CEASE &&
		(notification->subcode == BGP_NOTIFY_CEASE_BFD_DOWN ||
		 notification->subcode == BGP_NOTIFY_SUBCODE_UNSPECIFIC));
}

/* bgpd deletes a dynamic neighbour whenever its session ends, so that shows no intent. */
static bool is_shut_down(const struct peer *peer)
{
	return CHECK_FLAG(peer->flags, PEER_FLAG_SHUTDOWN) ||
	       CHECK_FLAG(peer->bgp->flags, BGP_FLAG_SHUTDOWN) ||
	       (CHECK_FLAG(peer->flags, PEER_FLAG_DELETE) &&
		!CHECK_FLAG(peer->flags, PEER_FLAG_DYNAMIC_NEIGHBOR));
}

static enum ending classify(const struct peer *peer, const struct session *session)
{
	bool has_sent = peer->notify_out != session->sent;
	bool has_received = peer->notify_in != session->received;

	if (has_sent || has_received) {
		/* Both sides close at once when both see a failure. bgpd keeps only one reason. */
		if ((has_sent && has_received) || reports_failure(&peer->notify))
			return ENDING_FAILURE;
		return has_sent ? ENDING_BY_US : ENDING_BY_PEER;
	}
	/* bgpd sends no NOTIFICATION if the socket is full. */
	if (is_shut_down(peer))
		return ENDING_BY_US;
	if (CHECK_FLAG(peer->sflags, PEER_STATUS_NSF_WAIT) &&
	    peer->last_reset == PEER_DOWN_NSF_CLOSE_SESSION)
		return ENDING_RESTART;
	return ENDING_FAILURE;
}

enum ending ending_take(const struct peer *peer)
{
	struct session *session = find(peer);
	enum ending ending;

	if (!session)
		return ENDING_NONE;
	ending = classify(peer, session);
	pic_hash_remove(&sessions, &session->node);
	LIST_REMOVE(session, entry);
	pic_free(session);
	return ending;
}

void endings_free(void)
{
	pic_hash_clear(&sessions, pic_free);
	LIST_INIT(&session_list);
}

enum ending ending_in_progress(const struct peer *peer)
{
	const struct session *session = find(peer);

	return session ? classify(peer, session) : ENDING_NONE;
}

/* Whether a session is established, and this router has not begun to close it. */
static bool is_open(const struct peer *peer)
{
	const struct session *session = find(peer);

	return session && peer->notify_out == session->sent && !is_shut_down(peer);
}

/* With the N bit of RFC 8538, a NOTIFICATION and the hold timer begin a graceful restart too. */
static bool restarts_after_notification(struct peer *peer)
{
	return CHECK_FLAG(peer->sflags, PEER_STATUS_NSF_MODE) &&
	       bgp_has_graceful_restart_notification(peer);
}

/* Reads an error code and its subcode. Returns false if the message ends before them. */
static bool read_codes(struct stream *message, size_t at, struct bgp_notify *notification)
{
	if (stream_get_endp(message) < at + 2)
		return false;
	notification->code = stream_getc_from(message, at);
	notification->subcode = stream_getc_from(message, at + 1);
	return true;
}

enum ending ending_after_notification(struct peer *peer, struct stream *message)
{
	struct bgp_notify notification = {0};

	if (!is_open(peer) || !read_codes(message, BGP_HEADER_SIZE, &notification))
		return ENDING_NONE;
	/* A Hard Reset rules out a graceful restart, and has the real reason as its data. */
	if (bgp_notify_received_hard_reset(peer, notification.code, notification.subcode))
		read_codes(message, BGP_HEADER_SIZE + 2, &notification);
	else if (restarts_after_notification(peer))
		return ENDING_NONE;
	return reports_failure(&notification) ? ENDING_FAILURE : ENDING_BY_PEER;
}

/* From FRR 10.4 on, bgpd spares a peer whose messages it has yet to handle. */
enum ending ending_after_hold_timer(struct peer *peer)
{
	if (!is_open(peer) || restarts_after_notification(peer) ||
	    stream_fifo_count_safe(compat_connection(peer)->ibuf))
		return ENDING_NONE;
	return ENDING_FAILURE;
}

/* A NOTIFICATION may still be unread, so the close cannot be taken for a failure yet. */
enum ending ending_after_tcp_close(const struct peer *peer)
{
	if (!is_open(peer) || CHECK_FLAG(peer->sflags, PEER_STATUS_NSF_MODE))
		return ENDING_NONE;
	return ENDING_BY_PEER;
}
