// SPDX-License-Identifier: GPL-2.0-or-later
#include "utf8.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "pic_memory.h"

#define ESCAPE_LENGTH (sizeof("\\xNN") - 1)

/* This leaves out controls, and the surrogates and noncharacters that YANG forbids. */
static bool is_printable(uint32_t code)
{
	return (code >= 0x20 && code < 0x7f) || (code >= 0xa0 && code < 0xd800) ||
	       (code >= 0xe000 && code < 0xfdd0) ||
	       (code >= 0xfdf0 && code <= 0x10ffff && (code & 0xffff) < 0xfffe);
}

/* Returns the number of bytes in the first character, or 0 if the string does not begin with text.
 */
static unsigned int character_size(const char *string)
{
	static const uint32_t least[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
	const uint8_t *bytes = (const uint8_t *)string;
	unsigned int size = 0;
	uint32_t code;

	while (bytes[0] & (0x80U >> size))
		size++;
	if (size == 0)
		return is_printable(bytes[0]);
	if (size == 1 || size > 4)
		return 0;
	code = bytes[0] & (0x7fU >> size);
	for (unsigned int i = 1; i < size; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (bytes[i] & 0x3f);
	}
	return code >= least[size] && is_printable(code) ? size : 0;
}

bool utf8_is_text(const char *string)
{
	unsigned int size;

	while ((size = character_size(string)))
		string += size;
	return !*string;
}

char *utf8_escape(const char *string)
{
	char *copy = pic_alloc(ESCAPE_LENGTH * strlen(string) + 1), *end = copy;

	while (*string) {
		unsigned int size = character_size(string);

		if (size)
			end = mempcpy(end, string, size);
		else
			end += snprintf(end, ESCAPE_LENGTH + 1, "\\x%02x", (uint8_t)*string);
		string += size ? size : 1;
	}
	return copy;
}
