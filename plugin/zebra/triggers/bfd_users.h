// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tracks which protocol uses which BFD session, and sets the faults that follow. A session that
 * goes down takes down the next hops of only those protocols that will act on it. Dataplane thread
 * only.
 */
#ifndef PIC_ZEBRA_TRIGGERS_BFD_USERS_H
#define PIC_ZEBRA_TRIGGERS_BFD_USERS_H

#include "channel/channel.h"
#include "zebra/state/vrfs.h"

/* A daemon's request for a session. Requests are compared as bytes, so there is no padding. */
struct bfd_request {
	uint32_t pid;
	uint32_t vrf;
	/* The name is empty if any interface will do. */
	char interface[IFNAMSIZ];
	struct pic_addr peer;
	/* This address has no family if any local address will do. */
	struct pic_addr local;
	uint16_t is_multihop;
};

/* bfdd's report on the state of a session. */
struct bfd_update {
	uint32_t vrf;
	uint32_t ifindex;
	struct pic_addr peer;
	struct pic_addr local;
	uint32_t status;
	/* The C bit, which says that the peer's BFD keeps running if its control plane fails. */
	bool is_independent;
};

/* "checks_control_plane" is bgpd's check-control-plane-failure. */
void bfd_users_add(const struct bfd_request *request, bool checks_control_plane);
void bfd_users_remove(const struct bfd_request *request);
/* Removes the requests of one process, or all if the pid is 0. */
void bfd_users_remove_process(uint32_t pid);

void bfd_users_update(const struct bfd_update *update);
/* Call this when the BGP sessions that have some next hop have changed. */
void bfd_users_take_sessions(const struct vrf_copy *vrf);
/* Handles CHANNEL_PEER_UP, CHANNEL_PEER_CLOSED and CHANNEL_PEER_RESTARTS. */
void bfd_users_take_bgp_session(const struct vrf_copy *vrf, const struct channel_nexthop *peer,
				enum channel_type change);

#endif
