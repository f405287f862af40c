// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sends vtysh the answer to a command whose handler has returned CMD_SUSPEND. A reply has its own
 * copy of the socket, since zebra frees the vty when the client hangs up. A separate thread prints
 * and writes the answers, which may have megabytes. Call these functions on the main thread.
 */
#ifndef PIC_ZEBRA_CLI_REPLY_H
#define PIC_ZEBRA_CLI_REPLY_H

#include "text.h"

struct answer {
	json_object *report;
	/* If this is set, it is printed in place of the report. See error_report(). */
	json_object *error;
	bool is_json;
	/* This prints one VRF's part of the report. */
	text_fn *print;
};

/* Prints an answer, frees its JSON, and returns the command's status. */
int answer_print(struct vty *vty, const struct answer *answer);

/* Returns whether the vty's client can be answered later. A telnet session cannot. */
bool reply_is_possible(const struct vty *vty);
/* Returns NULL and sets errno on failure. EBUSY means that too many replies are open. */
struct reply *reply_open(const struct vty *vty);
bool reply_is_abandoned(const struct reply *reply);
/* Takes over the answer's JSON, and frees the reply once it has been sent. */
void reply_send(struct reply *reply, const struct answer *answer);
/* Sends what the sockets take at once, and frees all replies. Each must have its answer by now. */
void replies_finish(void);

#endif
