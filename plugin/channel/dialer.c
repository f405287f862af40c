// SPDX-License-Identifier: GPL-2.0-or-later
#include "dialer.h"

#include <sys/stat.h>

#include "lib/zclient.h"

#include "channel_socket.h"

/*
 * If one zebra keeps ending our connections, the pause before the next one doubles, since each
 * makes us send the whole table. A connection that lasts for the longest pause ends the series.
 */
#define FIRST_PAUSE_USEC 250000
#define LONGEST_PAUSE_USEC 64000000
#define FOR_EVER INT64_MAX
#define PROBLEM_SIZE 320

static struct event_loop *loop;
static void (*answered)(int fd);
/* The connection that awaits zebra's answer, or that a zebra of another version keeps open. */
static int waiting_fd = -1;
static struct event *read_event;

/* Each zebra makes its socket anew, so the file tells whether zebra has been restarted. */
static struct stat socket_file;
/* When that zebra last answered or hung up, and how long after a hang-up it is left alone. */
static struct timeval last_change;
static int64_t pause_usec;
static char last_problem[PROBLEM_SIZE];

static void complain(const char *format, ...) PRINTFRR(1, 2);

static void complain(const char *format, ...)
{
	char problem[PROBLEM_SIZE];
	va_list arguments;

	va_start(arguments, format);
	vsnprintfrr(problem, sizeof(problem), format, arguments);
	va_end(arguments);
	if (!strmatch(problem, last_problem))
		zlog_err("PIC: not connected to zebra's module: %s", problem);
	strlcpy(last_problem, problem, sizeof(last_problem));
}

static bool find_address(struct sockaddr_un *address)
{
	errno = ENAMETOOLONG;
	return channel_address((struct sockaddr_un *)&zclient_addr, address);
}

int dialer_connect(void)
{
	struct sockaddr_un address;
	int fd = find_address(&address) ? channel_socket() : -1, error;

	if (fd < 0)
		return -1;
	if (connect(fd, (struct sockaddr *)&address, sizeof(address)))
		error = errno;
	else if (!channel_peer_is_trusted(fd))
		error = EACCES;
	else
		return fd;
	close(fd);
	errno = error;
	return -1;
}

void dialer_stop(void)
{
	event_cancel(&read_event);
	if (waiting_fd >= 0)
		close(waiting_fd);
	waiting_fd = -1;
}

/* That zebra names us in its summary for as long as the connection is open. */
static void wait_for_hang_up(struct event *event)
{
	if (channel_discard(waiting_fd))
		event_add_read(loop, wait_for_hang_up, NULL, waiting_fd, &read_event);
	else
		dialer_stop();
}

static void ignore(const struct channel_record *record, void *arg)
{
}

static void read_answer(struct event *event)
{
	int fd = waiting_fd;
	bool is_greeting;
	unsigned int version = channel_peek_other_version(fd, &is_greeting);

	if (version) {
		complain(
			"it is of another build of frr-pic (version %u of the channel, not %u). Restart FRR.",
			version, CHANNEL_VERSION);
		pause_usec = FOR_EVER;
		wait_for_hang_up(NULL);
	} else if (channel_receive(fd, ignore, NULL)) {
		complain(
			"it hung up without an answer, as one of another build of frr-pic does. See zebra's log, and restart FRR.");
		pause_usec = FOR_EVER;
		dialer_stop();
	} else {
		waiting_fd = -1;
		last_problem[0] = '\0';
		monotime(&last_change);
		answered(fd);
	}
}

static bool is_due(void)
{
	struct sockaddr_un address;
	struct stat file;

	if (!find_address(&address) || stat(address.sun_path, &file))
		return true;
	if (file.st_ino != socket_file.st_ino ||
	    memcmp(&file.st_ctim, &socket_file.st_ctim, sizeof(file.st_ctim)) != 0) {
		socket_file = file;
		pause_usec = 0;
	}
	return monotime_since(&last_change, NULL) >= pause_usec;
}

/* zebra may have hung up already. We learn that when we read, so a failure here is of no account.
 */
static void ask_for_answer(int fd)
{
	channel_greet(fd);
	channel_send(fd, &(struct channel_record){.type = CHANNEL_QUERY,
						  .vrf = VRF_UNKNOWN,
						  .prefix.addr.family = PIC_IPV4});
}

void dialer_try(struct event_loop *main_loop, void (*take_socket)(int fd))
{
	loop = main_loop;
	answered = take_socket;
	if (waiting_fd >= 0 || !is_due())
		return;
	waiting_fd = dialer_connect();
	if (waiting_fd >= 0) {
		ask_for_answer(waiting_fd);
		event_add_read(loop, read_answer, NULL, waiting_fd, &read_event);
	} else if (errno == EACCES) {
		complain(
			"permission denied. Both daemons must run as one user, and AppArmor or SELinux must allow the socket.");
	} else if (errno != ENOENT && errno != ECONNREFUSED) {
		/* Those two mean that zebra does not run, or runs without its module. */
		complain("%s", safe_strerror(errno));
	}
}

void dialer_note_loss(void)
{
	if (!pause_usec || monotime_since(&last_change, NULL) >= LONGEST_PAUSE_USEC)
		pause_usec = FIRST_PAUSE_USEC;
	else if (pause_usec < LONGEST_PAUSE_USEC)
		pause_usec *= 2;
	monotime(&last_change);
}
