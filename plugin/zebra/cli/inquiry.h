// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Runs the commands that read the chain, one at a time and in slices. A report is a list of stages,
 * which run on the dataplane thread while the main thread waits. Both threads return to their event
 * loops between slices, so a stage must keep no pointer into zebra's tables or to a leaf.
 */
#ifndef PIC_ZEBRA_CLI_INQUIRY_H
#define PIC_ZEBRA_CLI_INQUIRY_H

#include "zebra/state/vrfs.h"

#include "text.h"

/* The VRF, and the prefix or interface if any, that a command asks about. */
struct subject {
	const struct vrf_copy *vrf;
	struct pic_prefix prefix;
	bool is_exact;
	uint32_t ifindex;
	bool mend;
};

enum progress {
	STAGE_DONE,
	/* The stage is to be called again. */
	STAGE_MORE,
	/* The stage is to be called again after a pause, since it waits for something else. */
	STAGE_WAITS,
};

struct inquiry;
/* Does one short step of a stage. */
typedef enum progress stage_fn(struct inquiry *inquiry);

/* The work on one VRF's report. The runner owns it, and frees all that it refers to. */
struct inquiry {
	struct netns *netns;
	struct subject subject;
	json_object *report;
	stage_fn *const *stage;
	/* An object, empty at first, in which a report can look up its own items. */
	json_object *index;
	/* A walk holds the pathlist that it visited last, so that a repair cannot free it. */
	struct pic_pathlist *pathlist;
	/* The report's own state, which is zeroed at first. */
	void *state;
};

#define STAGES(...) ((stage_fn *const[]){__VA_ARGS__, NULL})

struct report_type {
	/* STAGES() makes this list. */
	stage_fn *const *stages;
	size_t state_size;
	/* If set, this releases what the state holds, whether or not all stages have run. */
	void (*finish)(struct inquiry *inquiry);
	/*
	 * The report is about one VRF's routes. The others are about what the VRFs of a namespace
	 * share, so "vrf all" gives them once for each namespace.
	 */
	bool is_about_routes;
};

/* Goes back to an earlier stage. The calling stage must return the result. */
enum progress inquiry_repeat_from(struct inquiry *inquiry, stage_fn *stage);

/*
 * Answers a command for the VRFs that it names, now or later, and returns the command's status.
 * "subject" may be NULL. This and inquiries_init() are for the main thread.
 */
int inquiry_answer(struct vty *vty, int argc, struct cmd_token **argv,
		   const struct subject *subject, const struct report_type *type, text_fn *print);
void inquiries_init(void);

#endif
