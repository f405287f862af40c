// SPDX-License-Identifier: GPL-2.0-or-later
#include "reply.h"

#include <fcntl.h>
#include <poll.h>

#include "lib/buffer.h"
#include "lib/frr_pthread.h"

#include "pic_memory.h"

/* Each reply holds a file descriptor until its client has read it or has hung up. */
#define MAX_REPLIES 32
#define FILTER "| include "

struct reply {
	unsigned int slot;
	int fd;
	/* The regular expression of the command's filter, or NULL. */
	char *filter;
	struct answer answer;
	bool is_printed;
	char *text;
	size_t size;
	size_t sent;
};

/* The main thread fills the slots, and the writer empties them. */
static struct reply *_Atomic replies[MAX_REPLIES];
static struct frr_pthread *writer;

static void answer_free(const struct answer *answer)
{
	json_object_put(answer->report);
	json_object_put(answer->error);
}

int answer_print(struct vty *vty, const struct answer *answer)
{
	int status = answer->error ? CMD_WARNING : CMD_SUCCESS;
	json_object *shown = answer->error ? answer->error : answer->report;

	escape_report(shown);
	if (answer->is_json)
		vty_json(vty, json_object_get(shown));
	else if (answer->error)
		print_error(vty, answer->error);
	else
		text_vrfs(vty, answer->report, answer->print);
	answer_free(answer);
	return status;
}

/* A vty keeps only the compiled form of its filter, so we take the text from the command line. */
static const char *filter_of(const struct vty *vty)
{
	const char *found = vty->filter ? strstr(vty->buf, FILTER) : NULL;

	return found ? found + strlen(FILTER) : NULL;
}

bool reply_is_possible(const struct vty *vty)
{
	return vty->type == VTY_SHELL_SERV && (!vty->filter || filter_of(vty));
}

static bool start_writer(void)
{
	writer = frr_pthread_new(NULL, "PIC replies", "zebra_pic_reply");
	if (frr_pthread_run(writer, NULL)) {
		frr_pthread_destroy(writer);
		writer = NULL;
		errno = EAGAIN;
		return false;
	}
	frr_pthread_wait_running(writer);
	return true;
}

struct reply *reply_open(const struct vty *vty)
{
	const char *filter = filter_of(vty);
	unsigned int slot = 0;
	struct reply *reply;
	int fd;

	while (slot < MAX_REPLIES && replies[slot])
		slot++;
	if (slot == MAX_REPLIES) {
		errno = EBUSY;
		return NULL;
	}
	fd = writer || start_writer() ? fcntl(vty->wfd, F_DUPFD_CLOEXEC, 0) : -1;
	if (fd < 0)
		return NULL;
	reply = pic_alloc(sizeof(*reply));
	reply->slot = slot;
	reply->fd = fd;
	reply->filter = filter ? pic_dup(filter, strlen(filter) + 1) : NULL;
	replies[slot] = reply;
	return reply;
}

bool reply_is_abandoned(const struct reply *reply)
{
	struct pollfd state = {.fd = reply->fd};

	return poll(&state, 1, 0) > 0;
}

static void reply_free(struct reply *reply)
{
	replies[reply->slot] = NULL;
	close(reply->fd);
	free(reply->text);
	pic_free(reply->filter);
	pic_free(reply);
}

/* Prints the answer into memory, followed by the four bytes with which vtysh expects it to end. */
static void print_reply(struct reply *reply)
{
	FILE *file = reply_is_abandoned(reply) ? NULL : open_memstream(&reply->text, &reply->size);
	uint8_t end[4] = {0};
	struct vty *vty;

	reply->is_printed = true;
	if (!file) {
		answer_free(&reply->answer);
		/* A client that is still there must not wait for ever. */
		shutdown(reply->fd, SHUT_RDWR);
		return;
	}
	vty = pic_alloc(sizeof(*vty));
	vty->type = VTY_SHELL;
	vty->fd = vty->wfd = -1;
	vty->of = file;
	vty->lbuf = buffer_new(0);
	vty_set_include(vty, reply->filter);
	end[3] = answer_print(vty, &reply->answer);
	vty_set_include(vty, NULL);
	buffer_free(vty->lbuf);
	pic_free(vty);
	fwrite(end, sizeof(end), 1, file);
	fclose(file);
}

/* Sends what the socket takes. Returns whether there is more to send later. */
static bool send_some(struct reply *reply)
{
	if (!reply->is_printed)
		print_reply(reply);
	while (reply->sent < reply->size) {
		ssize_t size = send(reply->fd, reply->text + reply->sent, reply->size - reply->sent,
				    MSG_DONTWAIT | MSG_NOSIGNAL);

		if (size < 0)
			return errno == EAGAIN || errno == EINTR;
		reply->sent += size;
	}
	return false;
}

static void write_reply(struct event *event)
{
	struct reply *reply = EVENT_ARG(event);

	if (send_some(reply))
		event_add_write(writer->master, write_reply, reply, reply->fd, NULL);
	else
		reply_free(reply);
}

void reply_send(struct reply *reply, const struct answer *answer)
{
	reply->answer = *answer;
	event_add_event(writer->master, write_reply, reply, 0, NULL);
}

void replies_finish(void)
{
	if (!writer)
		return;
	frr_pthread_stop(writer, NULL);
	frr_pthread_destroy(writer);
	writer = NULL;
	for (unsigned int slot = 0; slot < MAX_REPLIES; slot++) {
		struct reply *reply = replies[slot];

		if (reply) {
			send_some(reply);
			reply_free(reply);
		}
	}
}
