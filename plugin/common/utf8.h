// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tells text from other bytes. The kernel and FRR allow almost any byte in a name, whereas JSON and
 * YANG allow only UTF-8, and a terminal obeys control characters. No state.
 */
#ifndef PIC_COMMON_UTF8_H
#define PIC_COMMON_UTF8_H

#include <stdbool.h>

/* Whether a string is valid UTF-8 without control characters. */
bool utf8_is_text(const char *string);
/* Returns a copy in which each byte that is not text is spelt \xNN. Free it with pic_free(). */
char *utf8_escape(const char *string);

#endif
