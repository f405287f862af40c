# SPDX-License-Identifier: GPL-2.0-or-later
SANITIZE = -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
TEST_CFLAGS = $(PLAIN_CFLAGS) $(CMOCKA_CFLAGS) $(SANITIZE)
TEST_LDADD = libchecked.a $(CMOCKA_LIBS) $(MNL_LIBS) -lm

# All that needs no FRR, built again with sanitizers.
check_LIBRARIES = libchecked.a
libchecked_a_SOURCES = $(chain_sources) $(linux_sources) plugin/common/channel.c \
	tests/support.c tests/naive.c
libchecked_a_CFLAGS = $(TEST_CFLAGS)

TESTS = tests/test_chain tests/test_draft tests/test_property
check_PROGRAMS = $(TESTS)
tests_test_chain_CFLAGS = $(TEST_CFLAGS)
tests_test_chain_LDADD = $(TEST_LDADD)
tests_test_draft_CFLAGS = $(TEST_CFLAGS)
tests_test_draft_LDADD = $(TEST_LDADD)
tests_test_property_CFLAGS = $(TEST_CFLAGS)
tests_test_property_LDADD = $(TEST_LDADD)

check_PROGRAMS += topotests/probe
topotests_probe_CFLAGS = $(PLAIN_CFLAGS)
