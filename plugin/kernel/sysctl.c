// SPDX-License-Identifier: GPL-2.0-or-later
#include "sysctl.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

long sysctl_read_at(int directory, const char *path, long otherwise)
{
	int fd = openat(directory, path, O_RDONLY | O_CLOEXEC);
	char text[16] = "";

	if (fd < 0)
		return otherwise;
	if (read(fd, text, sizeof(text) - 1) > 0)
		otherwise = strtol(text, NULL, 10);
	close(fd);
	return otherwise;
}

long sysctl_read(const char *path, long otherwise)
{
	return sysctl_read_at(AT_FDCWD, path, otherwise);
}

int sysctl_open_directory(const char *path)
{
	return open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
}

bool sysctl_write(int directory, const char *path, const char *value)
{
	int fd = openat(directory, path, O_WRONLY | O_CLOEXEC);
	bool is_written = fd >= 0 && write(fd, value, strlen(value)) > 0;

	if (fd >= 0)
		close(fd);
	return is_written;
}
