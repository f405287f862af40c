// SPDX-License-Identifier: GPL-2.0-or-later
#include "sender.h"

#include <poll.h>

#include "channel_socket.h"
#include "common/timer.h"
#include "dialer.h"
#include "pic_memory.h"

/* The heartbeat comes more often than zebra's module checks that it has heard from us. */
#define BEAT_MSEC 250
/*
 * A queue holds up to 64 MB, more than a million prefixes. If it overflows, everything is sent
 * again.
 */
#define MAX_QUEUED 4096
#define BUSY_QUEUED 16
#define ANSWER_MSEC 500

struct queued {
	STAILQ_ENTRY(queued) entry;
	struct channel_datagram datagram;
};

/* A socket to zebra's module, and the datagrams that wait for room in it. */
struct connection {
	int fd;
	STAILQ_HEAD(, queued) queue;
	/* The last datagram in the queue, while it may still take records. */
	struct queued *filling;
	unsigned int queued_count;
	bool has_overflowed;
	struct event *write_event;
};

static struct event_loop *loop;
static enum channel_role role;
static void (*resync)(void);
static void (*take_record)(const struct channel_record *record);
static struct connection bulk = {.fd = -1, .queue = STAILQ_HEAD_INITIALIZER(bulk.queue)};
static struct connection urgent = {.fd = -1, .queue = STAILQ_HEAD_INITIALIZER(urgent.queue)};
static struct timer beat_timer;
static struct event *read_event;

bool sender_is_connected(void)
{
	return bulk.fd >= 0;
}

bool sender_is_busy(void)
{
	return bulk.queued_count >= BUSY_QUEUED;
}

static void drop_first(struct connection *connection)
{
	struct queued *first = STAILQ_FIRST(&connection->queue);

	STAILQ_REMOVE_HEAD(&connection->queue, entry);
	if (first == connection->filling)
		connection->filling = NULL;
	pic_free(first);
	connection->queued_count--;
}

static void close_connection(struct connection *connection)
{
	event_cancel(&connection->write_event);
	if (connection->fd >= 0)
		close(connection->fd);
	connection->fd = -1;
	connection->has_overflowed = false;
	while (!STAILQ_EMPTY(&connection->queue))
		drop_first(connection);
}

static void disconnect(void)
{
	event_cancel(&read_event);
	close_connection(&bulk);
	close_connection(&urgent);
}

static void lose_connection(void)
{
	zlog_info("PIC: lost the connection to zebra's module: %s", safe_strerror(errno));
	disconnect();
	dialer_note_loss();
}

/* Sends queued datagrams until zebra takes no more. Returns whether none is left. */
static bool flush(struct connection *connection)
{
	while (!STAILQ_EMPTY(&connection->queue)) {
		const struct channel_datagram *datagram =
			&STAILQ_FIRST(&connection->queue)->datagram;

		if (send(connection->fd, datagram->bytes, datagram->size, MSG_NOSIGNAL) >= 0)
			drop_first(connection);
		else if (errno == EAGAIN || errno == EINTR)
			return false;
		else
			lose_connection();
	}
	return true;
}

static void write_queue(struct event *event)
{
	struct connection *connection = EVENT_ARG(event);

	if (!flush(connection)) {
		event_add_write(loop, write_queue, connection, connection->fd,
				&connection->write_event);
	} else if (connection->has_overflowed) {
		connection->has_overflowed = false;
		resync();
	}
}

static void enqueue(struct connection *connection, const struct channel_record *record)
{
	if (!sender_is_connected() || connection->has_overflowed ||
	    (connection->filling && channel_put(&connection->filling->datagram, record)))
		return;
	/* Send now, not from the event loop: a backup that precedes its route saves a write. */
	flush(connection);
	if (!sender_is_connected())
		return;
	if (connection->queued_count == MAX_QUEUED) {
		zlog_warn("PIC: zebra is not reading; it will be sent everything again");
		connection->has_overflowed = true;
		return;
	}
	connection->filling = pic_alloc(sizeof(*connection->filling));
	STAILQ_INSERT_TAIL(&connection->queue, connection->filling, entry);
	connection->queued_count++;
	channel_put(&connection->filling->datagram, record);
	event_add_write(loop, write_queue, connection, connection->fd, &connection->write_event);
}

void sender_queue(const struct channel_record *record)
{
	enqueue(&bulk, record);
}

/*
 * A record that does not fit into the socket waits in the queue, and all later ones wait behind it.
 * Only a heartbeat is dropped instead, since it would be out of date when it arrived.
 */
void sender_send_urgent(const struct channel_record *record)
{
	if (flush(&urgent)) {
		if (!sender_is_connected() || channel_send(urgent.fd, record))
			return;
		if (errno != EAGAIN && errno != EINTR)
			lose_connection();
	}
	if (record->type != CHANNEL_HEARTBEAT)
		enqueue(&urgent, record);
}

static void take(const struct channel_record *record, void *arg)
{
	if (take_record)
		take_record(record);
}

static void read_datagram(struct event *event)
{
	if (channel_receive(urgent.fd, take, NULL)) {
		errno = ECONNRESET;
		lose_connection();
	} else if (sender_is_connected()) {
		event_add_read(loop, read_datagram, NULL, urgent.fd, &read_event);
	}
}

static bool introduce(int fd, enum channel_role own_role)
{
	return channel_send(fd,
			    &(struct channel_record){.type = CHANNEL_HELLO, .primaries = own_role});
}

static int open_bulk_connection(void)
{
	int fd = dialer_connect();

	if (fd >= 0 && !introduce(fd, CHANNEL_BULK)) {
		close(fd);
		return -1;
	}
	return fd;
}

static void keep_answer(const struct channel_record *record, void *answer)
{
	memcpy(answer, record, channel_record_size(record));
}

/* Each question has its own connection, so that a late answer cannot be taken for another's. */
bool sender_ask(struct channel_record *record)
{
	struct pollfd answer = {.fd = open_bulk_connection(), .events = POLLIN};
	uint8_t question = record->type;

	if (answer.fd < 0)
		return false;
	if (channel_send(answer.fd, record) && poll(&answer, 1, ANSWER_MSEC) > 0)
		channel_receive(answer.fd, keep_answer, record);
	close(answer.fd);
	return record->type != question;
}

static void take_connection(int fd)
{
	urgent.fd = fd;
	bulk.fd = introduce(fd, role) ? open_bulk_connection() : -1;
	if (!sender_is_connected()) {
		lose_connection();
		return;
	}
	zlog_info("PIC: connected to zebra's module");
	event_add_read(loop, read_datagram, NULL, urgent.fd, &read_event);
	resync();
}

static void beat(void *arg)
{
	timer_add(&main_timers, beat, NULL, BEAT_MSEC, &beat_timer);
	if (sender_is_connected())
		sender_send_urgent(&(struct channel_record){.type = CHANNEL_HEARTBEAT});
	else
		dialer_try(loop, take_connection);
}

void sender_start(struct event_loop *main_loop, enum channel_role own_role,
		  void (*tell_everything)(void),
		  void (*handler)(const struct channel_record *record))
{
	loop = main_loop;
	role = own_role;
	take_record = handler;
	resync = tell_everything;
	timer_add(&main_timers, beat, NULL, 0, &beat_timer);
}

void sender_stop(void)
{
	timer_cancel(&beat_timer);
	dialer_stop();
	disconnect();
}
