// SPDX-License-Identifier: GPL-2.0-or-later
#include "netns_setup.h"

#include <fcntl.h>
#include <linux/sockios.h>
#include <sched.h>
#include <sys/ioctl.h>

#include "ebpf/ebpf.h"
#include "pic_fault.h"
#include "pic_memory.h"
#include "zebra/routes/label_leaf.h"
#include "zebra/routes/rescan.h"
#include "zebra/routes/route.h"
#include "zebra/routes/settle.h"
#include "zebra/routes/vteps.h"
#include "zebra/state/connections.h"
#include "zebra/state/history.h"
#include "zebra/state/settings.h"
#include "zebra/state/vrfs.h"
#include "zebra/triggers/unreachable.h"

bool netns_is_settled(const struct netns *netns)
{
	/* These only keep traffic off next hops that work, until bgpd has caught up. */
	const uint32_t holds = PIC_CAUSE_BIT(HOLD) | PIC_CAUSE_BIT(BURST);

	return !task_is_pending(&netns->maintenance) && rescan_is_idle(netns) &&
	       !(pic_faults_expiring(netns->chain) & holds);
}

/* Maintenance pauses for as long as it has worked, so that others can take the kernel's lock. */
static void maintain(void *arg)
{
	struct slice slice = slice_begin();
	struct netns *netns = arg;

	fib_read_events(netns->fib);
	if (pic_planes_maintain(netns->chain))
		task_after(&netns->maintenance, monotime_since(&slice.start, NULL) / 1000);
	netns_settle(netns);
}

static void read_kernel_events(void *arg)
{
	struct netns *netns = arg;

	task_when_readable(&netns->kernel_events, fib_event_fd(netns->fib));
	fib_read_events(netns->fib);
	netns_settle(netns);
}

static void probe_neighbours(void *arg)
{
	struct netns *netns = arg;

	fib_probe_neighbours(netns->fib);
	netns_settle(netns);
}

static void age_faults(void *arg)
{
	struct netns *netns = arg;
	uint64_t heard = connections_bgpd_datagrams();
	uint32_t ended = pic_faults_age(netns->chain, !connections_include_bgpd() ||
							      heard != netns->heard_from_bgpd);

	netns->heard_from_bgpd = heard;
	if (ended)
		history_set_cause(netns->history, "%s fault expired",
				  pic_cause_str(ffs((int)ended) - 1));
	netns_settle(netns);
}

static void neighbour_changed(void *arg, const struct pic_addr *addr, bool answers)
{
	struct netns *netns = arg;
	char text[PIC_PREFIX_STRLEN];

	if (!TAILQ_EMPTY(&netns->chain->changed))
		history_set_cause(netns->history, "neighbour %s %s", pic_addr_str(addr, text),
				  answers ? "answers" : "failed");
}

static void link_changed(void *arg, const char *name, bool up)
{
	struct netns *netns = arg;

	if (!TAILQ_EMPTY(&netns->chain->changed))
		history_set_cause(netns->history, "link %s %s", name, up ? "up" : "down");
	if (up) {
		rescan_retry_soon(netns);
		rescan_resend_partial(netns);
	}
	if (up && strmatch(name, "lo"))
		rescan_resend_blackholes(netns);
}

static void address_added(void *arg)
{
	rescan_retry_soon(arg);
}

static void repair_links_changed(void *arg)
{
	rescan_all(arg);
}

static void cover_changed(void *arg, struct pic_table *table, const struct pic_prefix *prefix)
{
	rescan_within(arg, table, prefix);
}

static void repaired(void *arg, const struct pic_plane *plane, const struct pic_repair *repair)
{
	struct netns *netns = arg;

	history_add(netns->history, netns->name, plane->name, repair);
}

/* Runs a function in the namespace of a socket. Returns 0 or an errno. */
static int in_namespace(struct netns *netns, int socket,
			void (*function)(struct netns *, int socket))
{
	int home, there, error = 0;

	if (netns->vrf == VRF_DEFAULT) {
		function(netns, socket);
		return 0;
	}
	home = open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC);
	there = home < 0 ? -1 : ioctl(socket, SIOCGSKNS);
	if (there < 0 || setns(there, CLONE_NEWNET)) {
		error = errno;
	} else {
		function(netns, socket);
		if (setns(home, CLONE_NEWNET))
			error = errno;
	}
	if (home >= 0)
		close(home);
	if (there >= 0)
		close(there);
	return error;
}

static void open_fib(struct netns *netns, int socket)
{
	/* We write on zebra's own socket, the only one whose changes zebra's listener ignores. */
	struct fib_config config = {.write_fd = socket,
				    .log = settings_log,
				    .arg = netns,
				    .link_changed = link_changed,
				    .neighbour_changed = neighbour_changed,
				    .address_added = address_added,
				    .repair_links_changed = repair_links_changed,
				    .cover_changed = cover_changed};

	netns->fib = fib_new(netns->chain, &config);
	if (!netns->fib)
		zlog_err("PIC: off in VRF %s, whose nexthop objects cannot be read: %s",
			 netns->name, safe_strerror(errno));
}

void netns_new(const struct zebra_vrf *zvrf)
{
	struct netns *netns = pic_alloc(sizeof(*netns));
	int error;

	netns->ns = zvrf->zns->ns_id;
	netns->vrf = zvrf->vrf->vrf_id;
	strlcpy(netns->name, zvrf->vrf->name, sizeof(netns->name));
	netns->chain = pic_chain_new(1, sizeof(struct route));
	netns->chain->repaired = repaired;
	netns->chain->repaired_arg = netns;
	netns->chain->vtep_path_changed = vteps_count_path;
	netns->main_table = pic_table_get(netns->chain, zvrf->table_id);
	netns->kernel_events = (struct task){.function = read_kernel_events, .arg = netns};
	netns->neighbour_probe = (struct task){.function = probe_neighbours, .arg = netns};
	netns->maintenance = (struct task){.function = maintain, .arg = netns};
	netns->fault_tick = (struct task){.function = age_faults, .arg = netns};
	netns->history = history_new();
	vrfs_add(netns, zvrf);
	rescan_init(netns);
	TAILQ_INSERT_TAIL(&namespaces, netns, entry);

	error = in_namespace(netns, zvrf->zns->netlink_dplane_out.sock, open_fib);
	if (error)
		zlog_err("PIC: cannot switch to the namespace of VRF %s: %s", netns->name,
			 safe_strerror(error));
	if (!netns->fib)
		return;
	fib_repair_lsps(netns->fib, settings_allow_routes());
	fib_allow_standbys(netns->fib, !settings.standbys_forbidden);
	if (fib_is_in_compat_mode(netns->fib))
		zlog_warn(
			"PIC: net.ipv4.nexthop_compat_mode is 1 in VRF %s: a repair that brings in a new path takes the kernel time for every route. Set it to 0 if no other program needs it",
			netns->name);
	read_kernel_events(netns);
}

void netns_free(struct netns *netns, enum fib_leave leave)
{
	TAILQ_REMOVE(&namespaces, netns, entry);
	task_cancel(&netns->kernel_events);
	unreachable_clear(netns, false);
	task_cancel(&netns->neighbour_probe);
	task_cancel(&netns->maintenance);
	task_cancel(&netns->fault_tick);
	if (netns->fib) {
		routes_free(netns);
		label_leaves_free(netns, leave == FIB_LEAVE_ALL);
		fib_free(netns->fib, leave);
	}
	rescan_free(netns);
	vrfs_free(netns);
	pic_free(netns->history);
	pic_chain_free(netns->chain);
	pic_free(netns);
}
