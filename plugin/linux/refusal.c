// SPDX-License-Identifier: GPL-2.0-or-later
#include "refusal.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <syslog.h>

#include "inspect.h"
#include "state.h"

/* These passes take over a second, which is how late the kernel may announce a link's failure. */
#define MAX_FAILED_PASSES 6

#define FOR_EACH_REFUSAL(refusal, fib) \
	for ((refusal) = (fib)->refusals.known; (refusal) < (fib)->refusals.known + MAX_REFUSALS; \
	     (refusal)++)

void refusal_retry(struct fib *fib)
{
	fib->refusals.has_failed = true;
	fib->maintenance_due |= !fib->refusals.is_in_pass;
}

/* Returns the entry with this text, or else one that may be given it, or NULL. */
static struct refusal *find(struct fib *fib, const char *text)
{
	struct refusal *refusal, *spare = NULL;

	FOR_EACH_REFUSAL (refusal, fib) {
		if (!strcmp(refusal->text, text))
			return refusal;
		if (refusal->state == REFUSAL_OVER && (!spare || spare->is_logged))
			spare = refusal;
	}
	return spare;
}

void refusal_note(struct fib *fib, const char *complaint, const char *format, ...)
{
	struct refusal noted = {0}, *refusal;
	va_list arguments;
	char what[100];

	va_start(arguments, format);
	/* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): it has just been started. */
	vsnprintf(what, sizeof(what), format, arguments);
	va_end(arguments);
	snprintf(noted.text, sizeof(noted.text), "The kernel refuses %s: %s.", what, complaint);
	refusal_retry(fib);
	refusal = find(fib, noted.text);
	if (!refusal)
		return;
	if (strcmp(refusal->text, noted.text) != 0)
		*refusal = noted;
	if (refusal->state == REFUSAL_OVER)
		refusal->state = REFUSAL_NEW;
	refusal->is_in_this_pass = true;
}

void fib_note_refused_route(struct fib *fib)
{
	refusal_note(fib, fib->writer.complaint, "a route that uses a nexthop group");
}

void fib_set_has_refused_routes(struct fib *fib, bool has_routes)
{
	fib->maintenance_due |= fib->refusals.has_routes != has_routes;
	fib->refusals.has_routes = has_routes;
}

bool refusals_are_final(const struct fib *fib)
{
	return fib->refusals.failed_passes + 1 >= MAX_FAILED_PASSES;
}

void refusals_reconsider(struct fib *fib)
{
	fib->maintenance_due |= fib->refusals.failed_passes != 0;
	fib->refusals.failed_passes = 0;
}

void refusals_begin_pass(struct fib *fib)
{
	struct refusal *refusal;

	fib->refusals.is_in_pass = true;
	fib->refusals.has_failed = false;
	FOR_EACH_REFUSAL (refusal, fib)
		refusal->is_in_this_pass = false;
}

/* A pass does not write the routes that were refused, so their refusals last as long as they do. */
void refusals_end_pass(struct fib *fib)
{
	struct refusals *refusals = &fib->refusals;
	struct refusal *refusal;

	fib->maintenance_due |= refusals->has_failed && !refusals_are_final(fib);
	refusals->failed_passes = refusals->has_failed ? refusals->failed_passes + 1 : 0;
	refusals->is_in_pass = false;
	FOR_EACH_REFUSAL (refusal, fib) {
		if (!refusal->is_in_this_pass && !refusals->has_routes)
			refusal->state = REFUSAL_OVER;
		if (refusal->state == REFUSAL_OVER)
			continue;
		refusal->state = REFUSAL_LASTING;
		if (!refusal->is_logged)
			fib_log(fib, LOG_WARNING, "%s", refusal->text);
		refusal->is_logged = true;
	}
}

const char *fib_refusal(const struct fib *fib, unsigned int index)
{
	const struct refusal *refusal;

	FOR_EACH_REFUSAL (refusal, fib)
		if (refusal->state == REFUSAL_LASTING && index-- == 0)
			return refusal->text;
	return NULL;
}

bool fib_is_refused(const struct fib *fib)
{
	return fib_refusal(fib, 0);
}
