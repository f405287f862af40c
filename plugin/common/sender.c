// SPDX-License-Identifier: GPL-2.0-or-later
#include "sender.h"

#include "lib/zclient.h"

#include "common/channel_socket.h"
#include "pic_memory.h"

/* Shorter than the tick in which zebra's module expects to hear from us. */
#define BEAT_MSEC 250
/* 64 MB, more than a million prefixes. Past it the table is walked instead. */
#define MAX_QUEUED 4096
#define BUSY_QUEUED 16

struct queued {
	STAILQ_ENTRY(queued) entry;
	struct channel_datagram datagram;
};

static struct event_loop *loop;
static enum channel_role role;
static void (*resync)(void);
static void (*take_record)(const struct channel_record *record);
static int bulk_fd = -1, urgent_fd = -1;
static STAILQ_HEAD(, queued) queue = STAILQ_HEAD_INITIALIZER(queue);
/* The last of the queue, while it may still take records. */
static struct queued *filling;
static unsigned int queued_count;
static bool has_overflowed;
static struct event *beat_timer, *write_event, *read_event;

bool sender_is_connected(void)
{
	return bulk_fd >= 0;
}

bool sender_is_busy(void)
{
	return queued_count >= BUSY_QUEUED;
}

static void drop_first(void)
{
	struct queued *first = STAILQ_FIRST(&queue);

	STAILQ_REMOVE_HEAD(&queue, entry);
	if (first == filling)
		filling = NULL;
	pic_free(first);
	queued_count--;
}

static void disconnect(void)
{
	event_cancel(&write_event);
	event_cancel(&read_event);
	if (bulk_fd >= 0)
		close(bulk_fd);
	if (urgent_fd >= 0)
		close(urgent_fd);
	bulk_fd = urgent_fd = -1;
	has_overflowed = false;
	while (!STAILQ_EMPTY(&queue))
		drop_first();
}

static void lose_connection(void)
{
	zlog_info("PIC: lost the connection to zebra's module: %s", safe_strerror(errno));
	disconnect();
}

/* False if zebra takes no more now. */
static bool write_first(void)
{
	const struct channel_datagram *datagram = &STAILQ_FIRST(&queue)->datagram;

	if (send(bulk_fd, datagram->bytes, datagram->size, MSG_NOSIGNAL) >= 0) {
		drop_first();
		return true;
	}
	if (errno != EAGAIN && errno != EINTR)
		lose_connection();
	return false;
}

static void write_queue(struct event *event)
{
	while (!STAILQ_EMPTY(&queue) && write_first())
		;
	if (!STAILQ_EMPTY(&queue)) {
		event_add_write(loop, write_queue, NULL, bulk_fd, &write_event);
	} else if (has_overflowed) {
		has_overflowed = false;
		resync();
	}
}

void sender_queue(const struct channel_record *record)
{
	if (!sender_is_connected() || has_overflowed ||
	    (filling && channel_put(&filling->datagram, record)))
		return;
	/* Not left to the event loop: backups that beat their routes save a write. */
	while (!STAILQ_EMPTY(&queue) && write_first())
		;
	if (!sender_is_connected())
		return;
	if (queued_count == MAX_QUEUED) {
		zlog_warn("PIC: zebra is not reading backups; it will be sent them all again");
		has_overflowed = true;
		return;
	}
	filling = pic_alloc(sizeof(*filling));
	STAILQ_INSERT_TAIL(&queue, filling, entry);
	queued_count++;
	channel_put(&filling->datagram, record);
	event_add_write(loop, write_queue, NULL, bulk_fd, &write_event);
}

/* Heartbeats can fill the socket of a stopped zebra. News that does not fit is only late. */
void sender_send_urgent(const struct channel_record *record)
{
	if (!sender_is_connected() || channel_send(urgent_fd, record))
		return;
	if (errno != EAGAIN && errno != EINTR)
		lose_connection();
	else if (record->type != CHANNEL_HEARTBEAT)
		sender_queue(record);
}

static void take(const struct channel_record *record, void *arg)
{
	if (take_record)
		take_record(record);
}

static void read_datagram(struct event *event)
{
	if (channel_receive(urgent_fd, take, NULL)) {
		errno = ECONNRESET;
		lose_connection();
	} else if (sender_is_connected()) {
		event_add_read(loop, read_datagram, NULL, urgent_fd, &read_event);
	}
}

static int open_connection(enum channel_role own_role)
{
	struct sockaddr_un address;
	int fd = channel_address((struct sockaddr_un *)&zclient_addr, &address) ? channel_socket()
										: -1;

	if (fd >= 0 && (connect(fd, (struct sockaddr *)&address, sizeof(address)) ||
			!channel_peer_is_trusted(fd) ||
			!channel_send(fd, &(struct channel_record){.type = CHANNEL_HELLO,
								   .primaries = own_role}))) {
		close(fd);
		return -1;
	}
	return fd;
}

static void beat(struct event *event)
{
	event_add_timer_msec(loop, beat, NULL, BEAT_MSEC, &beat_timer);
	if (sender_is_connected()) {
		sender_send_urgent(&(struct channel_record){.type = CHANNEL_HEARTBEAT});
		return;
	}
	urgent_fd = open_connection(role);
	bulk_fd = urgent_fd < 0 ? -1 : open_connection(CHANNEL_BULK);
	if (!sender_is_connected()) {
		disconnect();
		return;
	}
	zlog_info("PIC: connected to zebra's module");
	event_add_read(loop, read_datagram, NULL, urgent_fd, &read_event);
	resync();
}

void sender_start(struct event_loop *main_loop, enum channel_role own_role,
		  void (*tell_everything)(void),
		  void (*take_news)(const struct channel_record *record))
{
	loop = main_loop;
	role = own_role;
	take_record = take_news;
	resync = tell_everything;
	event_add_timer_msec(loop, beat, NULL, 0, &beat_timer);
}

void sender_stop(void)
{
	event_cancel(&beat_timer);
	disconnect();
}
