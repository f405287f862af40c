// SPDX-License-Identifier: GPL-2.0-or-later
#include "sysctl.h"

#include <stdio.h>
#include <stdlib.h>

long sysctl_read(const char *path, long otherwise)
{
	FILE *file = fopen(path, "re");
	char text[16];

	if (!file)
		return otherwise;
	if (fgets(text, sizeof(text), file))
		otherwise = strtol(text, NULL, 10);
	fclose(file);
	return otherwise;
}
