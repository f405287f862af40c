// SPDX-License-Identifier: GPL-2.0-or-later
#include "gate.h"

#define A_DAY_MSEC 86400000L

static void close_gate(struct peer *peer);

static void expire(struct event *event)
{
	close_gate(compat_peer_of_connection(EVENT_ARG(event)));
}

static bool is_closed(struct peer *peer)
{
	const struct event *sending = compat_connection(peer)->t_generate_updgrp_packets;

	return sending && sending->func == expire;
}

/* The I/O thread may take the place between these two calls. */
static void close_gate(struct peer *peer)
{
	struct event **sending = &compat_connection(peer)->t_generate_updgrp_packets;

	while (!is_closed(peer)) {
		event_cancel(sending);
		event_add_timer_msec(bm->master, expire, compat_connection(peer), A_DAY_MSEC,
				     sending);
	}
}

static bool needs_gate(const struct peer *peer)
{
	return (peer->sort == BGP_PEER_IBGP || peer->sort == BGP_PEER_CONFED) &&
	       compat_is_established(peer);
}

void gates_close(struct bgp *bgp)
{
	struct listnode *node;
	struct peer *peer;

	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer))
		if (needs_gate(peer))
			close_gate(peer);
}

static size_t unsent(struct peer *peer)
{
	return stream_fifo_count_safe(compat_connection(peer)->obuf);
}

bool gates_let_through(struct bgp *bgp)
{
	struct listnode *node, *next;
	bool is_busy = false;
	struct peer *peer;

	for (ALL_LIST_ELEMENTS(bgp->peer, node, next, peer)) {
		/* One that is slow to read gets more at a later tick. */
		if (!needs_gate(peer) || unsent(peer) >= bgp->wpkt_quanta)
			continue;
		close_gate(peer);
		bgp_generate_updgrp_packets(&(struct event){.arg = compat_connection(peer)});
		is_busy |= unsent(peer) != 0;
	}
	return is_busy;
}

void gates_open(struct bgp *bgp)
{
	struct listnode *node;
	struct peer *peer;

	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer)) {
		struct event **sending = &compat_connection(peer)->t_generate_updgrp_packets;

		if (!is_closed(peer))
			continue;
		event_cancel(sending);
		event_add_timer_msec(bm->master, bgp_generate_updgrp_packets,
				     compat_connection(peer), 0, sending);
	}
}
