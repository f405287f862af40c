// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The state of one back end, shared by the files of this directory only.
 */
#ifndef PIC_LINUX_STATE_H
#define PIC_LINUX_STATE_H

#include <syslog.h>

#include "fib.h"
#include "netlink.h"

struct fib {
	struct pic_chain *chain;
	struct fib_config config;
	struct fib_stats stats;

	struct netlink writer;
	struct netlink query;
	struct netlink events;

	/* Kernel objects by id; see object.h. */
	struct pic_hash objects;
	uint32_t next_id;
	uint32_t audits;

	struct pic_hash member_index;
	LIST_HEAD(, member) members;
	struct pic_hash group_index;
	TAILQ_HEAD(, group) groups;
	/* The groups that the next repair looks at. */
	SLIST_HEAD(, group) suspects;
	struct pic_hash attrs;
	LIST_HEAD(, down_link) down_links;
	/* 0 until the drop device is known to be up. */
	uint32_t drop_ifindex;

	bool audit_due;
	bool maintenance_due;
	uint64_t maintained_backwalks;
	/* Where the maintenance pass in progress goes on. */
	struct group *cursor;

	uint64_t quiet_until;
};

uint64_t fib_now_usec(void);
void fib_log(struct fib *fib, int priority, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
/* A warning that a storm cannot repeat more than once in a while. */
void fib_warn(struct fib *fib, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
