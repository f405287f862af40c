// SPDX-License-Identifier: GPL-2.0-or-later
#include "update_hold.h"

#define A_DAY_MSEC 86400000L
/* The time that FRR's event loop gives any task before it asks the task to yield. */
#define TIME_SLOT_USEC 10000

static void hold_updates(struct peer *peer);

static void expire(struct event *event)
{
	hold_updates(compat_peer_of_connection(EVENT_ARG(event)));
}

static bool is_closed(struct peer *peer)
{
	const struct event *sending = compat_connection(peer)->t_generate_updgrp_packets;

	return sending && sending->func == expire;
}

/* This loops because the I/O thread may schedule the sending between the two calls. */
static void hold_updates(struct peer *peer)
{
	struct event **sending = &compat_connection(peer)->t_generate_updgrp_packets;

	while (!is_closed(peer)) {
		event_cancel(sending);
		event_add_timer_msec(bm->master, expire, compat_connection(peer), A_DAY_MSEC,
				     sending);
	}
}

static bool needs_hold(const struct peer *peer)
{
	return (peer->sort == BGP_PEER_IBGP || peer->sort == BGP_PEER_CONFED) &&
	       compat_is_established(peer);
}

void update_hold_begin(struct bgp *bgp)
{
	struct listnode *node;
	struct peer *peer;

	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer))
		if (needs_hold(peer))
			hold_updates(peer);
}

static size_t unsent(struct peer *peer)
{
	return stream_fifo_count_safe(compat_connection(peer)->obuf);
}

/* Newer versions of bgpd ask the event how long it has run, so the event must have a start time. */
static void generate_updates(struct peer *peer)
{
	struct event event = {.arg = compat_connection(peer),
			      .yield = TIME_SLOT_USEC,
			      .mtx = PTHREAD_MUTEX_INITIALIZER};

	monotime(&event.real);
	bgp_generate_updgrp_packets(&event);
}

bool update_hold_let_through(struct bgp *bgp)
{
	struct listnode *node, *next;
	bool is_busy = false;
	struct peer *peer;

	for (ALL_LIST_ELEMENTS(bgp->peer, node, next, peer)) {
		/* A peer that is slow to read is sent more at a later tick. */
		if (!needs_hold(peer) || unsent(peer) >= bgp->wpkt_quanta)
			continue;
		hold_updates(peer);
		generate_updates(peer);
		is_busy |= unsent(peer) != 0;
	}
	return is_busy;
}

uint32_t update_hold_count_sent(struct bgp *bgp)
{
	struct listnode *node;
	struct peer *peer;
	uint32_t count = 0;

	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer))
		if (needs_hold(peer))
			count += peer->update_out;
	return count;
}

bool update_hold_end(struct bgp *bgp)
{
	bool was_closed = false;
	struct listnode *node;
	struct peer *peer;

	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer)) {
		struct event **sending = &compat_connection(peer)->t_generate_updgrp_packets;

		if (!is_closed(peer))
			continue;
		was_closed = true;
		event_cancel(sending);
		event_add_timer_msec(bm->master, bgp_generate_updgrp_packets,
				     compat_connection(peer), 0, sending);
	}
	return was_closed;
}
