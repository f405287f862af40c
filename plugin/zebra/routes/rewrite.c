// SPDX-License-Identifier: GPL-2.0-or-later
#include "rewrite.h"

#include "rescan.h"

#define BATCH 64

static struct {
	struct leaf_ref ref;
	int error;
} batch[BATCH];
static unsigned int count;

void rewrite_route(struct leaf_ref ref, bool essential)
{
	struct route *route = route_of(ref.leaf);
	const struct fib_group *before = route->fib.group;
	struct kernel_route_attrs attrs;
	enum fib_result result;

	/* Only zebra may restore a lost route, because it may be about to withdraw that route. */
	if (route->reason != REASON_TAKEN || fib_route_is_lost(&route->fib))
		return;
	if (count == BATCH || (count && batch[0].ref.netns != ref.netns))
		rewrite_flush();

	attrs = *fib_route_attrs(&route->fib);
	result = fib_route_write(ref.netns->fib, ref.table, ref.leaf, &route->fib, &attrs,
				 FIB_WRITE_EXISTING, &batch[count].error);
	if ((result != FIB_OK && essential) ||
	    (result == FIB_REFUSED && fib_is_refused(ref.netns->fib)))
		rescan_resend(ref);
	if (route->fib.group != before)
		batch[count++].ref = ref;
}

void rewrite_flush(void)
{
	if (count)
		fib_flush(batch[0].ref.netns->fib);
	for (unsigned int i = 0; i < count; i++)
		if (batch[i].error)
			rescan_resend(batch[i].ref);
	count = 0;
}
