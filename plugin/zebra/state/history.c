// SPDX-License-Identifier: GPL-2.0-or-later
#include "history.h"

#include "cli/output.h"
#include "pic_memory.h"

#define ENTRIES 128
#define TRIGGER_SIZE 96

struct entry {
	struct timeval time;
	char trigger[TRIGGER_SIZE];
	const char *plane;
	struct pic_repair repair;
};

struct history {
	char cause[TRIGGER_SIZE];
	size_t count;
	struct entry ring[ENTRIES];
};

struct history *history_new(void)
{
	return pic_alloc(sizeof(struct history));
}

void history_set_cause(struct history *history, const char *format, ...)
{
	va_list arguments;

	if (history->cause[0])
		return;
	va_start(arguments, format);
	vsnprintfrr(history->cause, sizeof(history->cause), format, arguments);
	va_end(arguments);
}

void history_clear_cause(struct history *history)
{
	history->cause[0] = '\0';
}

void history_add(struct history *history, const char *vrf, const char *plane,
		 const struct pic_repair *repair)
{
	struct entry *entry = &history->ring[history->count++ % ENTRIES];

	history_set_cause(history, "nexthop objects changed in the kernel");
	gettimeofday(&entry->time, NULL);
	strlcpy(entry->trigger, history->cause, sizeof(entry->trigger));
	entry->plane = plane;
	entry->repair = *repair;
	zlog_info("PIC: VRF %s: %s: repaired %zu prefixes with %u %s writes in %u us", vrf,
		  entry->trigger, repair->routes, repair->writes, plane, repair->usec);
}

void history_clear(struct history *history)
{
	history->count = 0;
}

void history_report(const struct history *history, json_object *report)
{
	put_list(report, "events");
	for (size_t i = history->count > ENTRIES ? history->count - ENTRIES : 0; i < history->count;
	     i++) {
		const struct entry *entry = &history->ring[i % ENTRIES];
		json_object *item = put_item(report, "events");
		char seconds[32];
		struct tm time;

		strftime(seconds, sizeof(seconds), "%Y-%m-%dT%H:%M:%S",
			 gmtime_r(&entry->time.tv_sec, &time));
		json_object_string_addf(item, "time", "%s.%06ldZ", seconds,
					(long)entry->time.tv_usec);
		json_object_string_add(item, "trigger", entry->trigger);
		json_object_string_add(item, "plane", entry->plane);
		put_counter(item, "prefixes", entry->repair.routes);
		put_counter(item, "kernelWrites", entry->repair.writes);
		put_counter(item, "microseconds", entry->repair.usec);
	}
}
