// SPDX-License-Identifier: GPL-2.0-or-later
#include "domain.h"

#include <fcntl.h>
#include <linux/sockios.h>
#include <sched.h>
#include <sys/ioctl.h>

#include "ebpf/ebpf.h"
#include "history.h"
#include "label_leaf.h"
#include "linux/sysctl.h"
#include "pic_memory.h"
#include "route.h"
#include "settings.h"
#include "sweep.h"
#include "trigger.h"
#include "unreachable.h"
#include "vrfs.h"

/*
 * Maintenance replaces groups, which can take the kernel long. It waits so that
 * the repairs of one failure, which come some milliseconds apart, go first.
 */
#define MAINTENANCE_DELAY_MSEC 200

struct domain_list domains = TAILQ_HEAD_INITIALIZER(domains);

struct domain *domain_of_ns(ns_id_t ns)
{
	struct domain *domain;

	FOR_EACH_DOMAIN (domain)
		if (domain->ns == ns)
			return domain;
	return NULL;
}

void domain_settle(struct domain *domain)
{
	if (!domain->fib)
		return;
	/* A repair must not count on a member that the kernel has just said is gone. */
	if (!TAILQ_EMPTY(&domain->chain->changed))
		fib_read_events(domain->fib);
	pic_planes_repair(domain->chain);
	history_forget_blame(domain->history);
	if (domain->ebpf)
		ebpf_suspend(domain->ebpf, PIC_IPV6, domain->routes[REASON_SOURCE_SPECIFIC]);
	if (pic_planes_need_maintenance(domain->chain))
		task_after(&domain->maintenance, MAINTENANCE_DELAY_MSEC);
	sweep_schedule(domain);
}

bool domain_is_settled(const struct domain *domain)
{
	return !domain->maintenance.pending && sweep_is_idle(domain) &&
	       !triggers_are_holding(domain);
}

/* It rests as long as it has worked, to leave the kernel's lock to others. */
static void maintain(void *arg)
{
	struct slice slice = slice_begin();
	struct domain *domain = arg;

	fib_read_events(domain->fib);
	if (pic_planes_maintain(domain->chain))
		task_after(&domain->maintenance, monotime_since(&slice.start, NULL) / 1000);
	domain_settle(domain);
}

static void read_kernel_news(void *arg)
{
	struct domain *domain = arg;

	task_when_readable(&domain->kernel_news, fib_event_fd(domain->fib));
	fib_read_events(domain->fib);
	domain_settle(domain);
}

static void link_changed(void *arg, uint32_t ifindex, const char *name, bool up)
{
	struct domain *domain = arg;

	if (!TAILQ_EMPTY(&domain->chain->changed))
		history_blame(domain->history, "link %s %s", name, up ? "up" : "down");
	trigger_link(domain, ifindex, up);
	if (up)
		sweep_retry_soon(domain);
	if (up && strmatch(name, "lo"))
		sweep_resend_blackholes(domain);
}

static void address_added(void *arg)
{
	sweep_retry_soon(arg);
}

static void repaired(void *arg, const struct pic_plane *plane, const struct pic_repair *repair)
{
	struct domain *domain = arg;

	history_add(domain->history, domain->name, plane->name, repair);
}

/* Runs a function in the namespace of a socket. Returns 0 or an errno. */
static int in_namespace(struct domain *domain, int socket,
			void (*function)(struct domain *, int socket))
{
	int home, there, error = 0;

	if (domain->vrf == VRF_DEFAULT) {
		function(domain, socket);
		return 0;
	}
	home = open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC);
	there = home < 0 ? -1 : ioctl(socket, SIOCGSKNS);
	if (there < 0 || setns(there, CLONE_NEWNET)) {
		error = errno;
	} else {
		function(domain, socket);
		if (setns(home, CLONE_NEWNET))
			error = errno;
	}
	if (home >= 0)
		close(home);
	if (there >= 0)
		close(there);
	return error;
}

static void read_compat_mode(struct domain *domain, int socket)
{
	domain->compat_mode = sysctl_read("/proc/sys/net/ipv4/nexthop_compat_mode", 1) != 0;
}

void domain_read_compat_mode(struct domain *domain)
{
	in_namespace(domain, fib_event_fd(domain->fib), read_compat_mode);
}

static void open_fib(struct domain *domain, int socket)
{
	/* zebra's listener ignores what comes from this socket, and only that. */
	struct fib_config config = {.write_fd = socket,
				    .log = settings_log,
				    .arg = domain,
				    .link_changed = link_changed,
				    .address_added = address_added};

	domain->fib = fib_new(domain->chain, &config);
	if (!domain->fib)
		zlog_err("PIC: off in VRF %s, whose nexthop objects cannot be read: %s",
			 domain->name, safe_strerror(errno));
}

void domain_new(const struct zebra_vrf *zvrf)
{
	struct domain *domain = pic_alloc(sizeof(*domain));
	int error;

	domain->ns = zvrf->zns->ns_id;
	domain->vrf = zvrf->vrf->vrf_id;
	strlcpy(domain->name, zvrf->vrf->name, sizeof(domain->name));
	domain->chain = pic_chain_new(1, sizeof(struct route));
	domain->chain->repaired = repaired;
	domain->chain->owner = domain;
	domain->main_table = pic_table_get(domain->chain, zvrf->table_id);
	domain->kernel_news = (struct task){.function = read_kernel_news, .arg = domain};
	domain->maintenance = (struct task){.function = maintain, .arg = domain};
	domain->history = history_new();
	vrfs_add(domain, zvrf);
	sweep_init(domain);
	triggers_init(domain);
	TAILQ_INSERT_TAIL(&domains, domain, entry);

	error = in_namespace(domain, zvrf->zns->netlink_dplane_out.sock, open_fib);
	if (error)
		zlog_err("PIC: cannot switch to the namespace of VRF %s: %s", domain->name,
			 safe_strerror(error));
	if (!domain->fib)
		return;
	fib_repair_lsps(domain->fib, settings_allow_routes());
	domain_read_compat_mode(domain);
	if (domain->compat_mode)
		zlog_warn(
			"PIC: net.ipv4.nexthop_compat_mode is 1 in VRF %s: a repair that brings in a new path takes the kernel time for every route. Set it to 0 if no other program needs it",
			domain->name);
	read_kernel_news(domain);
}

void domain_free(struct domain *domain, enum fib_leave leave)
{
	TAILQ_REMOVE(&domains, domain, entry);
	task_cancel(&domain->kernel_news);
	task_cancel(&domain->maintenance);
	unreachable_clear(domain, false);
	if (domain->fib) {
		routes_free(domain);
		label_leaves_free(domain, leave == FIB_LEAVE_ALL);
		fib_free(domain->fib, leave);
	}
	triggers_free(domain);
	sweep_free(domain);
	vrfs_free(domain);
	pic_free(domain->history);
	pic_chain_free(domain->chain);
	pic_free(domain);
}
