// SPDX-License-Identifier: GPL-2.0-or-later
#include "iptables.h"

#include <errno.h>
#include <fcntl.h>
#include <net/if.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <linux/netfilter/xt_rpfilter.h>
#include <linux/netfilter_ipv4/ip_tables.h>
#include <linux/netfilter_ipv6/ip6_tables.h>

#include "pic_memory.h"
#include "pic_prefix.h"

/* The two families differ only in these. Their requests have the same numbers and layouts. */
struct variant {
	int domain, level;
	/* The kernel's modules are named after this, as in ip6_tables and ip6table_raw. */
	const char *stem;
	const char *list;
	/* The size of a rule without its matches, and the place of its two offsets. */
	size_t rule_size, offsets_at;
};

static const struct variant variants[] = {
	[PIC_IPV4] = {AF_INET, IPPROTO_IP, "ip", "/proc/thread-self/net/ip_tables_names",
		      sizeof(struct ipt_entry), offsetof(struct ipt_entry, target_offset)},
	[PIC_IPV6] = {AF_INET6, IPPROTO_IPV6, "ip6", "/proc/thread-self/net/ip6_tables_names",
		      sizeof(struct ip6t_entry), offsetof(struct ip6t_entry, target_offset)},
};

static int opened_lists[] = {[PIC_IPV4] = -1, [PIC_IPV6] = -1};

void iptables_open_lists(void)
{
	for (unsigned int family = PIC_IPV4; family <= PIC_IPV6; family++)
		opened_lists[family] = open(variants[family].list, O_RDONLY | O_CLOEXEC);
}

/* Reads the names of the tables, one on a line. Each namespace's list has an inode of its own. */
static bool read_list(uint8_t family, ino_t inode, char *names, size_t size)
{
	struct stat opened;
	bool is_open = opened_lists[family] >= 0 && !fstat(opened_lists[family], &opened) &&
		       opened.st_ino == inode;
	int fd = is_open ? opened_lists[family] : open(variants[family].list, O_RDONLY | O_CLOEXEC);
	ssize_t length;

	if (fd < 0)
		return false;
	length = pread(fd, names, size - 1, 0);
	if (!is_open)
		close(fd);
	names[length > 0 ? length : 0] = '\0';
	return length >= 0;
}

static bool has_module(const struct variant *variant, const char *middle, const char *end)
{
	char path[64];

	snprintf(path, sizeof(path), "/sys/module/%s%s%s/initstate", variant->stem, middle, end);
	return !access(path, F_OK);
}

/* Without the list, only the kernel's modules can rule a match out, unless they are built in. */
static bool may_have_match(const struct variant *variant, const char *table)
{
	return !has_module(variant, "_", "tables") ||
	       (has_module(variant, "table_", table) && has_module(variant, "t_", "rpfilter"));
}

static bool has_strict_match(const char *matches, size_t size)
{
	for (size_t at = 0; at + sizeof(struct xt_entry_match) <= size;) {
		const struct xt_entry_match *match = (const void *)(matches + at);
		const struct xt_rpfilter_info *options = (const void *)match->data;

		if (match->u.match_size < sizeof(*match) || match->u.match_size > size - at)
			return false;
		if (!strncmp(match->u.user.name, "rpfilter", sizeof(match->u.user.name)) &&
		    match->u.match_size > sizeof(*match) && !(options->flags & XT_RPFILTER_LOOSE))
			return true;
		at += match->u.match_size;
	}
	return false;
}

static bool has_strict_rule(const struct variant *variant, const char *rules, size_t size)
{
	for (size_t at = 0; at + variant->rule_size <= size;) {
		struct {
			uint16_t target, next;
		} offsets;

		memcpy(&offsets, rules + at + variant->offsets_at, sizeof(offsets));
		if (offsets.target < variant->rule_size || offsets.next < offsets.target ||
		    offsets.next > size - at)
			return false;
		if (has_strict_match(rules + at + variant->rule_size,
				     offsets.target - variant->rule_size))
			return true;
		at += offsets.next;
	}
	return false;
}

/* Returns EAGAIN if the table was replaced between the two requests. */
static int read_table(const struct variant *variant, int fd, const char *table, bool *is_checked)
{
	struct ipt_getinfo info = {0};
	struct ipt_get_entries *entries;
	socklen_t size = sizeof(info);
	int error = 0;

	snprintf(info.name, sizeof(info.name), "%s", table);
	if (getsockopt(fd, variant->level, IPT_SO_GET_INFO, &info, &size))
		return errno == ENOENT || errno == ENOPROTOOPT ? 0 : errno;
	size = sizeof(*entries) + info.size;
	entries = calloc(1, size);
	if (!entries)
		return ENOMEM;
	memcpy(entries->name, info.name, sizeof(entries->name));
	entries->size = info.size;
	if (getsockopt(fd, variant->level, IPT_SO_GET_ENTRIES, entries, &size))
		error = errno;
	else
		*is_checked |= has_strict_rule(variant, (char *)entries->entrytable, info.size);
	free(entries);
	return error;
}

static int search_table(const struct variant *variant, const char *table, bool *is_checked)
{
	int fd = socket(variant->domain, SOCK_DGRAM | SOCK_CLOEXEC, 0), error = EAGAIN;

	if (fd < 0)
		return errno == EAFNOSUPPORT ? 0 : errno;
	for (unsigned int tries = 0; error == EAGAIN && tries < 4; tries++)
		error = read_table(variant, fd, table, is_checked);
	close(fd);
	return error;
}

int iptables_find_check(uint8_t family, bool *is_checked)
{
	/* The kernel allows the match in no other table. */
	static const char *const tables[] = {"raw", "mangle"};
	const struct variant *variant = &variants[family];
	struct stat list;
	char names[256];
	bool has_list;
	int error = 0;

	*is_checked = false;
	if (stat(variant->list, &list))
		return errno == ENOENT ? 0 : errno;
	has_list = read_list(family, list.st_ino, names, sizeof(names));
	for (unsigned int i = 0; !error && !*is_checked && i < PIC_COUNT(tables); i++)
		if (has_list ? strstr(names, tables[i]) != NULL
			     : may_have_match(variant, tables[i]))
			error = search_table(variant, tables[i], is_checked);
	return error;
}
