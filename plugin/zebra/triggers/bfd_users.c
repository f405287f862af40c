// SPDX-License-Identifier: GPL-2.0-or-later
#include "bfd_users.h"

#include "compat/zebra_policy.h"
#include "lib/bfd.h"

#include "other_address.h"
#include "pic_fault.h"
#include "pic_memory.h"
#include "zebra/routes/convert.h"
#include "zebra/routes/settle.h"
#include "zebra/state/bgp_neighbours.h"
#include "zebra/state/history.h"

struct user {
	LIST_ENTRY(user) entry;
	struct bfd_request request;
	bool checks_control_plane;
	/* The daemon's protocol, and the index of the interface. The main thread looks them up. */
	uint8_t type;
	uint32_t ifindex;

	/* Only a session that was up can fail: a new session is also reported down. */
	bool is_up;
	/* The BGP session is closed, so bgpd has nothing to drop, and the peer may stop its BFD. */
	bool is_closed;
	/* The interface that bfdd last named. */
	uint32_t reported_ifindex;
};

enum action {
	DECLARE,
	LIFT,
	/* Other sessions may have come to use a next hop that has been declared down. */
	REVIEW,
};

static LIST_HEAD(, user) users;
static bool is_main_woken;

/* Static routes are left out, because perhaps only some of those through a gateway use BFD. */
static uint8_t source_of(const struct user *user)
{
	return user->type == ZEBRA_ROUTE_STATIC ? 0 : convert_protocol(user->type);
}

/* Finds the one or two next hops by which routes may name a user's peer. Returns their number. */
static unsigned int nexthops_of(const struct vrf_copy *vrf, const struct user *user,
				struct channel_nexthop *nexthops)
{
	bool is_link_local = pic_addr_is_link_local(&user->request.peer);

	nexthops[0] = (struct channel_nexthop){.ifindex = user->reported_ifindex,
					       .addr = user->request.peer};
	if (!source_of(user) || (is_link_local && !user->reported_ifindex))
		return 0;
	return 1 + (source_of(user) == (is_link_local ? RTPROT_ISIS : RTPROT_BGP) &&
		    other_address_find(vrf, &nexthops[0], &nexthops[1]));
}

/* Whether BGP has BFD up to a next hop, apart from a session that has just failed. */
static bool is_known_alive(const struct vrf_copy *vrf, const struct user *failed,
			   const struct channel_nexthop *nexthop)
{
	struct channel_nexthop nexthops[2];
	const struct user *user;

	LIST_FOREACH (user, &users, entry) {
		bool is_other = user != failed && user->is_up && user->type == ZEBRA_ROUTE_BGP &&
				user->request.vrf == vrf->id;

		for (unsigned int i = is_other ? nexthops_of(vrf, user, nexthops) : 0; i-- > 0;)
			if (!memcmp(&nexthops[i], nexthop, sizeof(*nexthop)))
				return true;
	}
	return false;
}

/* A next hop that other BGP sessions have too keeps their paths, so it is only put in doubt. */
static void act_on_nexthop(const struct vrf_copy *vrf, const struct user *user,
			   const struct channel_nexthop *nexthop, uint8_t source,
			   enum action action)
{
	struct pic_chain *chain = vrf->netns->chain;
	struct pic_fault down = {.table = vrf->table->id,
				 .ifindex = nexthop->ifindex,
				 .addr = nexthop->addr,
				 .source = source,
				 .cause = PIC_CAUSE_BFD},
			 doubt = down;
	bool is_shared = source == RTPROT_BGP &&
			 (bgp_neighbour_sessions(vrf->id, nexthop->ifindex, &nexthop->addr) &
			  CHANNEL_SHARED);

	doubt.cause = PIC_CAUSE_OTHER_BFD;
	if (action == REVIEW && !(is_shared && pic_fault_is_set(chain, &down)))
		return;
	pic_fault_set(chain, &down, action != LIFT && !is_shared);
	pic_fault_set(chain, &doubt,
		      action != LIFT && is_shared && !is_known_alive(vrf, user, nexthop));
}

/* Applies an action to the faults for a user's peer. "change" names the cause in the history. */
static void act(const struct user *user, enum action action, const char *change)
{
	const struct vrf_copy *vrf = vrfs_find_served(user->request.vrf);
	struct channel_nexthop nexthops[2];
	unsigned int count = vrf ? nexthops_of(vrf, user, nexthops) : 0;
	char text[PIC_PREFIX_STRLEN];

	for (unsigned int i = 0; i < count; i++) {
		history_set_cause(vrf->netns->history, "BFD to %s %s",
				  pic_addr_str(&user->request.peer, text), change);
		act_on_nexthop(vrf, user, &nexthops[i], source_of(user), action);
		/* LDP's paths follow the IGP's, so they get the same fault. */
		if (source_of(user) != RTPROT_BGP)
			act_on_nexthop(vrf, user, &nexthops[i], RTPROT_LDP, action);
	}
}

static void settle_all(void)
{
	struct netns *netns;

	FOR_EACH_NETNS (netns)
		netns_settle(netns);
}

static void identify_client(const struct zserv *client, void *arg)
{
	struct ucred process;
	socklen_t size = sizeof(process);
	struct user *user;

	/* Skip other protocols' clients: bgpd's process also connects as the client for VNC. */
	if (!source_of(&(struct user){.type = client->proto}) ||
	    getsockopt(client->sock, SOL_SOCKET, SO_PEERCRED, &process, &size))
		return;
	LIST_FOREACH (user, &users, entry)
		if (user->request.pid == (uint32_t)process.pid)
			user->type = client->proto;
}

/* The main thread waits, so zebra's clients and interfaces may be read. */
static void identify(void *arg)
{
	struct user *user;

	is_main_woken = false;
	compat_each_client(identify_client, NULL);
	LIST_FOREACH (user, &users, entry)
		if (user->request.interface[0])
			user->ifindex = ifname2ifindex(user->request.interface, user->request.vrf);
}

static void identify_from_main(struct event *event)
{
	if (!zebra_router_in_shutdown())
		dplane_thread_call(identify, NULL);
}

static void identify_soon(void)
{
	if (!is_main_woken)
		event_add_event(zrouter.master, identify_from_main, NULL, 0, NULL);
	is_main_woken = true;
}

static struct user *find(const struct bfd_request *request)
{
	struct user *user;

	LIST_FOREACH (user, &users, entry)
		if (!memcmp(&user->request, request, sizeof(*request)))
			break;
	return user;
}

void bfd_users_add(const struct bfd_request *request, bool checks_control_plane)
{
	struct user *user = find(request);

	if (!user) {
		user = pic_dup(&(struct user){.request = *request}, sizeof(*user));
		LIST_INSERT_HEAD(&users, user, entry);
	}
	user->checks_control_plane = checks_control_plane;
	/*
	 * Copy the protocol from another request of this daemon, without waiting for the main
	 * thread.
	 */
	for (const struct user *other = user; other && !user->type; other = LIST_NEXT(other, entry))
		if (other->request.pid == request->pid)
			user->type = other->type;
	identify_soon();
}

/* A daemon may ask for the session again in a moment, so its fault is left to expire. */
static void remove_user(struct user *user)
{
	LIST_REMOVE(user, entry);
	pic_free(user);
}

void bfd_users_remove(const struct bfd_request *request)
{
	struct user *user = find(request);

	if (user)
		remove_user(user);
}

void bfd_users_remove_process(uint32_t pid)
{
	struct user *user, *next;

	LIST_FOREACH_SAFE (user, &users, entry, next)
		if (!pid || user->request.pid == pid)
			remove_user(user);
}

static bool is_for_peer(const struct user *user, uint32_t vrf, const struct pic_addr *peer)
{
	return user->request.vrf == vrf && pic_addr_equal(&user->request.peer, peer);
}

/* Matches an update to a request in the same way as libfrr does in the daemon. */
static bool is_concerned(const struct user *user, const struct bfd_update *update)
{
	const struct pic_addr *local = &user->request.local;

	return is_for_peer(user, update->vrf, &update->peer) &&
	       (!user->ifindex || !update->ifindex || user->ifindex == update->ifindex) &&
	       (!local->family || !update->local.family || pic_addr_equal(local, &update->local));
}

/*
 * With check-control-plane-failure, bgpd treats the loss of a session that depends on the peer's
 * control plane as a graceful restart. If bgpd drops the peer after all, its module tells us.
 */
static bool will_act(const struct user *user, const struct bfd_update *update)
{
	return user->is_up && !user->is_closed &&
	       (!user->checks_control_plane || update->is_independent);
}

static void update_user(struct user *user, const struct bfd_update *update)
{
	user->reported_ifindex = update->ifindex;
	if (update->status == BFD_STATUS_DOWN && will_act(user, update))
		act(user, DECLARE, "down");
	else if (update->status == BFD_STATUS_UP)
		act(user, LIFT, "up");
	user->is_up = update->status == BFD_STATUS_UP;
}

void bfd_users_update(const struct bfd_update *update)
{
	struct user *user;

	LIST_FOREACH (user, &users, entry)
		if (is_concerned(user, update))
			update_user(user, update);
	settle_all();
	/* An interface may have been recreated with another index. */
	identify_soon();
}

void bfd_users_take_sessions(const struct vrf_copy *vrf)
{
	const struct user *user;

	if (!(pic_faults_expiring(vrf->netns->chain) & PIC_CAUSE_BIT(BFD)))
		return;
	LIST_FOREACH (user, &users, entry)
		if (user->type == ZEBRA_ROUTE_BGP && user->request.vrf == vrf->id)
			act(user, REVIEW, "down");
}

void bfd_users_take_bgp_session(const struct vrf_copy *vrf, const struct channel_nexthop *peer,
				enum channel_type change)
{
	struct user *user;

	LIST_FOREACH (user, &users, entry) {
		if (user->type != ZEBRA_ROUTE_BGP || !is_for_peer(user, vrf->id, &peer->addr) ||
		    (peer->ifindex && user->ifindex && peer->ifindex != user->ifindex))
			continue;
		user->is_closed = change != CHANNEL_PEER_UP;
		/* bgpd now uses the peer's paths whatever BFD has said. */
		if (change != CHANNEL_PEER_CLOSED)
			act(user, LIFT, "overruled by BGP");
	}
}
