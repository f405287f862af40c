// SPDX-License-Identifier: GPL-2.0-or-later
#include "batch.h"

#include "lib/privs.h"

#include "compat/zebra_provider.h"
#include "plan.h"
#include "provider.h"
#include "zebra/routes/deferred_delete.h"
#include "zebra/routes/lsp_backups.h"
#include "zebra/routes/settle.h"
#include "zebra/routes/vteps.h"
#include "zebra/setup/datapath.h"
#include "zebra/setup/netns_setup.h"
#include "zebra/state/netns.h"
#include "zebra/triggers/bfd.h"
#include "zebra/triggers/listener.h"

/* Failures that the kernel has announced, or is announcing, are handled before any route. */
static void read_failures(struct netns *netns, struct zebra_dplane_ctx *const *contexts,
			  unsigned int count)
{
	for (unsigned int i = 0; i < count; i++) {
		if (context_may_restore(contexts[i], netns)) {
			fib_await_link_events(netns->fib);
			break;
		}
	}
	fib_read_events(netns->fib);
}

static int process(struct zebra_dplane_provider *provider)
{
	struct zebra_dplane_ctx *contexts[BATCH];
	unsigned int count = 0;
	struct netns *netns;

	while (count < BATCH && (contexts[count] = dplane_provider_dequeue_in_ctx(provider)))
		count++;
	if (!count)
		return 0;
	frr_with_privs (&zserv_privs) {
		FOR_EACH_NETNS (netns)
			if (netns->fib)
				read_failures(netns, contexts, count);
		batch_run(provider, contexts, count);
		FOR_EACH_NETNS (netns)
			netns_settle(netns);
	}
	if (count == BATCH)
		dplane_provider_work_ready();
	return 0;
}

static int start(struct zebra_dplane_provider *provider)
{
	dplane_thread_set_running(true);
	return 0;
}

static void free_all(void *arg)
{
	deferred_delete_free();
	lsp_backups_free();
	datapath_free();
	bfd_stop();
	listener_stop();
	while (!TAILQ_EMPTY(&namespaces))
		netns_free(TAILQ_FIRST(&namespaces),
			   retain_mode ? FIB_LEAVE_ALL : FIB_LEAVE_NOTHING);
	vteps_free();
}

/*
 * zebra calls this twice at shutdown. Free our state only on the second call, when its routes are
 * deleted and the dataplane thread has stopped.
 */
static int stop(struct zebra_dplane_provider *provider, bool early)
{
	if (!early) {
		dplane_thread_set_running(false);
		dplane_thread_call(free_all, NULL);
	}
	return 0;
}

void provider_register(void)
{
	struct zebra_dplane_provider *provider;

	dplane_enable_sys_route_notifs();
	if (dplane_provider_register("dplane_pic", DPLANE_PRIO_PRE_KERNEL,
				     DPLANE_PROV_FLAGS_DEFAULT, start, process, stop, NULL,
				     &provider))
		zlog_err("PIC: zebra refused the dataplane provider");
	else
		compat_precede_kernel(provider);
}
