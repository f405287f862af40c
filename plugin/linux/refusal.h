// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps track of the writes that the kernel refuses. Most refusals pass by themselves, as when a
 * link has just gone down, so maintenance tries a few more times. One that lasts is logged once and
 * shown to the operator, and its write is tried again only when something has changed.
 */
#ifndef PIC_LINUX_REFUSAL_H
#define PIC_LINUX_REFUSAL_H

#include <stdbool.h>

/* If the kernel has more complaints than this at one time, the later ones are not named. */
#define MAX_REFUSALS 8

struct fib;

struct refusal {
	char text[256];
	enum { REFUSAL_OVER, REFUSAL_NEW, REFUSAL_LASTING } state;
	bool is_in_this_pass;
	bool is_logged;
};

struct refusals {
	struct refusal known[MAX_REFUSALS];
	/* The number of maintenance passes in a row in which a write has failed. */
	unsigned int failed_passes;
	bool is_in_pass;
	bool has_failed;
	bool has_routes;
};

/* Notes that a write has failed, and has maintenance try again. */
void refusal_retry(struct fib *fib);
/* The same for a failure that the operator must hear of if it lasts. "format" says what failed. */
void refusal_note(struct fib *fib, const char *complaint, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
/* Whether maintenance will not try again if a write fails now. */
bool refusals_are_final(const struct fib *fib);
/* Call this when a link or an address has changed, since the kernel may then decide otherwise. */
void refusals_reconsider(struct fib *fib);
void refusals_begin_pass(struct fib *fib);
void refusals_end_pass(struct fib *fib);

#endif
