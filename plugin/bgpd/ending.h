// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds out why a BGP session has ended, or is about to. bgpd overwrites "last_reset" while it
 * closes the session, so this goes by the NOTIFICATION that was sent or received, if any. Main
 * thread only.
 */
#ifndef PIC_BGPD_ENDING_H
#define PIC_BGPD_ENDING_H

#include "compat/bgpd_api.h"

enum ending {
	/* The session was not established, or it is too early to tell how it will end. */
	ENDING_NONE,
	/*
	 * A timer or BFD found that the peer no longer sends or reads, or the link or the
	 * connection broke.
	 */
	ENDING_FAILURE,
	/* One side closed the session because of a command, a limit or a bad message. */
	ENDING_BY_US,
	ENDING_BY_PEER,
	/* The connection broke, and bgpd treats that as a graceful restart. */
	ENDING_RESTART,
};

/* Call when a session has been established. */
void ending_watch(const struct peer *peer);
/* Call after each command, since "clear bgp message-stats" resets the counts of NOTIFICATIONs. */
void endings_notice_cleared_counts(void);
/* Call when a peer is no longer established. Returns why its session ended, and forgets it. */
enum ending ending_take(const struct peer *peer);
void endings_free(void);

/* Returns why bgpd is stopping a session that it has not yet taken out of the Established state. */
enum ending ending_in_progress(const struct peer *peer);
/* These three return how an established session will end once bgpd has handled the event. */
enum ending ending_after_notification(struct peer *peer, struct stream *message);
enum ending ending_after_hold_timer(struct peer *peer);
enum ending ending_after_tcp_close(const struct peer *peer);

#endif
