// SPDX-License-Identifier: GPL-2.0-or-later
#include "inquiry.h"

#include "pic_memory.h"
#include "reply.h"
#include "zebra/setup/zebra_sync.h"

/* The pause after a stage has said that it waits. */
#define WAIT_MSEC 2

struct command {
	TAILQ_ENTRY(command) entry;
	const struct report_type *type;
	struct subject subject;
	char *vrf_name;
	/* The interface that the command names, or NULL, and whether some VRF has it. */
	char *interface;
	bool has_interface;

	/* The report under way. There is none unless its "stage" is set. */
	struct inquiry inquiry;
	enum progress progress;
	struct answer answer;
	/* This is NULL for as long as the command's handler has not returned. */
	struct reply *reply;
};

/* Only the first command runs, since verification keeps its marks in the routes. */
static TAILQ_HEAD(, command) commands = TAILQ_HEAD_INITIALIZER(commands);
static struct event *next_slice;

enum progress inquiry_repeat_from(struct inquiry *inquiry, stage_fn *stage)
{
	while (*inquiry->stage != stage)
		inquiry->stage--;
	return STAGE_MORE;
}

/* Searches all VRFs of the namespace, since one VRF's routes may use another's interfaces. */
static uint32_t find_interface(const struct netns *netns, const char *name)
{
	const struct vrf_copy *vrf;
	uint32_t ifindex = 0;

	FOR_EACH_VRF (vrf)
		if (name && !ifindex && vrf->netns == netns)
			ifindex = ifname2ifindex(name, vrf->id);
	return ifindex;
}

static bool names_vrf(const struct command *command, const struct vrf_copy *vrf)
{
	if (!vrf->netns->fib)
		return false;
	if (!strmatch(command->vrf_name, "all"))
		return strmatch(command->vrf_name, vrf->name);
	return command->type->is_about_routes || vrf->id == vrf->netns->vrf;
}

/* Begins the report on the first VRF, from this one on, that the command names, if there is one. */
static void begin_inquiry(struct command *command, const struct vrf_copy *vrf)
{
	struct inquiry *inquiry = &command->inquiry;

	while (vrf && !names_vrf(command, vrf))
		vrf = TAILQ_NEXT(vrf, entry);
	if (!vrf)
		return;
	*inquiry = (struct inquiry){.netns = vrf->netns,
				    .subject = command->subject,
				    .report = put_item(command->answer.report, "vrfs"),
				    .stage = command->type->stages,
				    .index = json_object_new_object()};
	if (command->type->state_size)
		inquiry->state = pic_alloc(command->type->state_size);
	inquiry->subject.vrf = vrf;
	inquiry->subject.ifindex = find_interface(vrf->netns, command->interface);
	command->has_interface |= inquiry->subject.ifindex != 0;
	json_object_string_add(inquiry->report, "vrf", vrf->name);
}

static void end_inquiry(void *arg)
{
	struct command *command = arg;
	struct inquiry *inquiry = &command->inquiry;

	if (command->type->finish)
		command->type->finish(inquiry);
	pic_pathlist_release(inquiry->netns->chain, inquiry->pathlist);
	json_object_put(inquiry->index);
	pic_free(inquiry->state);
	*inquiry = (struct inquiry){0};
}

static enum progress step(struct command *command)
{
	struct inquiry *inquiry = &command->inquiry;
	enum progress progress = (*inquiry->stage)(inquiry);
	const struct vrf_copy *vrf = inquiry->subject.vrf;

	if (progress != STAGE_DONE)
		return progress;
	if (!*++inquiry->stage) {
		end_inquiry(command);
		begin_inquiry(command, TAILQ_NEXT(vrf, entry));
	}
	return inquiry->stage ? STAGE_MORE : STAGE_DONE;
}

static void step_for_a_slice(void *arg)
{
	struct slice slice = slice_begin();
	struct command *command = arg;

	if (!command->inquiry.stage)
		begin_inquiry(command, TAILQ_FIRST(&vrf_copies));
	command->progress = command->inquiry.stage ? STAGE_MORE : STAGE_DONE;
	while (command->progress == STAGE_MORE) {
		command->progress = step(command);
		if (slice_is_over(&slice))
			break;
	}
}

static void command_free(struct command *command)
{
	pic_free(command->vrf_name);
	pic_free(command->interface);
	pic_free(command);
}

/*
 * Takes a command off the queue, with an error unless "what" is NULL. The command is freed if its
 * handler has returned. Otherwise the handler prints the answer.
 */
static void conclude(struct command *command, const char *what, const char *name)
{
	if (command->inquiry.stage)
		dplane_thread_call(end_inquiry, command);
	if (what)
		command->answer.error = error_report(what, name);
	command->progress = STAGE_DONE;
	TAILQ_REMOVE(&commands, command, entry);
	if (command->reply) {
		reply_send(command->reply, &command->answer);
		command_free(command);
	}
}

static void conclude_finished(struct command *command)
{
	const char *name = command->vrf_name;
	/* FRR would look up only the beginning of a longer name. */
	bool is_vrf = strlen(name) <= VRF_NAMSIZ && vrf_lookup_by_name(name);

	if (!get(command->answer.report, "vrfs"))
		conclude(command, is_vrf ? "PIC takes no routes in VRF" : "No such VRF", name);
	else if (command->interface && !command->has_interface)
		conclude(command, "No such interface", command->interface);
	else
		conclude(command, NULL, NULL);
}

static void drop_abandoned(void)
{
	struct command *command, *next;

	TAILQ_FOREACH_SAFE (command, &commands, entry, next)
		if (command->reply && reply_is_abandoned(command->reply))
			conclude(command, "Command ended", "the client has hung up");
}

/* Gives the first command a slice. Returns whether that command now waits for something. */
static bool run_slice(void)
{
	struct command *command;

	zebra_sync_refresh();
	command = TAILQ_FIRST(&commands);
	if (!command)
		return false;
	dplane_thread_call(step_for_a_slice, command);
	if (command->progress != STAGE_DONE)
		return command->progress == STAGE_WAITS;
	conclude_finished(command);
	return false;
}

static void resume(struct event *event);

/* A timer, unlike an event, lets the main thread read its sockets before the next slice. */
static void schedule(bool waits)
{
	if (!TAILQ_EMPTY(&commands))
		event_add_timer_msec(zrouter.master, resume, NULL, waits ? WAIT_MSEC : 0,
				     &next_slice);
}

static void resume(struct event *event)
{
	drop_abandoned();
	schedule(run_slice());
}

static char *copy_argument(int argc, struct cmd_token **argv, const char *keyword,
			   const char *otherwise)
{
	const char *text = argument_after(argc, argv, keyword);

	if (!text)
		text = otherwise;
	return text ? pic_dup(text, strlen(text) + 1) : NULL;
}

int inquiry_answer(struct vty *vty, int argc, struct cmd_token **argv,
		   const struct subject *subject, const struct report_type *type, text_fn *print)
{
	struct command *command;
	int status = CMD_SUSPEND;

	if (zebra_router_in_shutdown())
		return output_error(vty, argc, argv, "Command ended", "zebra is exiting");
	command = pic_alloc(sizeof(*command));
	*command = (struct command){.type = type,
				    .subject = subject ? *subject : (struct subject){0},
				    .vrf_name = copy_argument(argc, argv, "vrf", VRF_DEFAULT_NAME),
				    .interface = copy_argument(argc, argv, "interface", NULL),
				    .progress = STAGE_MORE,
				    .answer = {.report = json_object_new_object(),
					       .is_json = wants_json(argc, argv),
					       .print = print}};
	drop_abandoned();
	TAILQ_INSERT_TAIL(&commands, command, entry);
	if (command == TAILQ_FIRST(&commands))
		run_slice();
	while (command->progress != STAGE_DONE && !reply_is_possible(vty))
		if (run_slice())
			usleep(WAIT_MSEC * 1000);

	if (command->progress != STAGE_DONE) {
		command->reply = reply_open(vty);
		if (!command->reply)
			conclude(command, "Command refused",
				 errno == EBUSY ? "too many others are under way"
						: safe_strerror(errno));
	}
	if (!command->reply) {
		status = answer_print(vty, &command->answer);
		command_free(command);
	}
	schedule(false);
	return status;
}

static void before_vrf_removed(const struct vrf_copy *vrf)
{
	struct command *command = TAILQ_FIRST(&commands);

	if (command && command->inquiry.stage &&
	    (vrf == command->inquiry.subject.vrf || vrf->id == command->inquiry.netns->vrf))
		conclude(command, "VRF removed during the command", vrf->name);
}

static int before_exit(void)
{
	struct command *command, *next;

	event_cancel(&next_slice);
	TAILQ_FOREACH_SAFE (command, &commands, entry, next)
		conclude(command, "Command ended", "zebra is exiting");
	replies_finish();
	return 0;
}

void inquiries_init(void)
{
	zebra_sync_set_observer(before_vrf_removed);
	hook_register(frr_early_fini, before_exit);
}
