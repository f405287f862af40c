// SPDX-License-Identifier: GPL-2.0-or-later
#include "rewrite.h"

#include "sweep.h"

#define BATCH 64

static struct {
	struct place place;
	int error;
} batch[BATCH];
static unsigned int count;

void rewrite_route(struct place place, bool essential)
{
	struct route *route = route_of(place.leaf);
	const struct fib_group *before = route->fib.group;
	struct fib_attrs attrs;

	/* Only zebra brings a route back: it may be about to withdraw it. */
	if (route->reason != REASON_TAKEN || fib_route_is_lost(&route->fib))
		return;
	if (count == BATCH || (count && batch[0].place.domain != place.domain))
		rewrite_flush();

	attrs = *fib_route_attrs(&route->fib);
	if (fib_route_write(place.domain->fib, place.table, place.leaf, &route->fib, &attrs,
			    FIB_WRITE_EXISTING, &batch[count].error) != FIB_OK &&
	    essential)
		sweep_resend(place);
	if (route->fib.group != before)
		batch[count++].place = place;
}

void rewrite_flush(void)
{
	if (count)
		fib_flush(batch[0].place.domain->fib);
	for (unsigned int i = 0; i < count; i++)
		if (batch[i].error)
			sweep_resend(batch[i].place);
	count = 0;
}
