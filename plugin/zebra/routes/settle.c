// SPDX-License-Identifier: GPL-2.0-or-later
#include "settle.h"

#include "ebpf/ebpf.h"
#include "pic_fault.h"
#include "rescan.h"
#include "zebra/state/history.h"

/*
 * Maintenance replaces groups, which can take the kernel long. It waits so that
 * the repairs of one failure, which come some milliseconds apart, go first.
 */
#define MAINTENANCE_DELAY_MSEC 200

void netns_settle(struct netns *netns)
{
	if (!netns->fib)
		return;
	/* A repair must not count on a member that the kernel has just said is gone. */
	if (!TAILQ_EMPTY(&netns->chain->changed))
		fib_read_events(netns->fib);
	pic_planes_repair(netns->chain);
	fib_flush(netns->fib);
	history_clear_cause(netns->history);
	if (netns->ebpf)
		ebpf_suspend(netns->ebpf, PIC_IPV6, netns->routes[REASON_SOURCE_SPECIFIC]);
	fib_update_polled_links(netns->fib);
	fib_set_has_refused_routes(netns->fib, netns->routes[REASON_REFUSED]);
	if (pic_planes_need_maintenance(netns->chain))
		task_after(&netns->maintenance, MAINTENANCE_DELAY_MSEC);
	if (fib_neighbours_msec(netns->fib))
		task_after(&netns->neighbour_probe, fib_neighbours_msec(netns->fib));
	if (!task_is_pending(&netns->fault_tick) && pic_faults_expiring(netns->chain))
		task_after(&netns->fault_tick, PIC_FAULT_TICK_MSEC);
	rescan_schedule(netns);
}
