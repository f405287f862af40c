# SPDX-License-Identifier: GPL-2.0-or-later
SANITIZE = -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
TEST_CFLAGS = $(PLAIN_CFLAGS) $(CMOCKA_CFLAGS) $(SANITIZE)
TEST_LDADD = libchecked.a $(CMOCKA_LIBS) $(MNL_LIBS) $(NFTNL_LIBS) $(BPF_LIBS) -lm

# All that needs no FRR, built again with sanitizers.
check_LIBRARIES = libchecked.a
libchecked_a_SOURCES = $(chain_sources) $(kernel_sources) $(linux_sources) $(ebpf_sources) \
	plugin/channel/channel.c tests/support.c tests/naive.c tests/random_chain.c tests/frames.c
libchecked_a_CFLAGS = $(TEST_CFLAGS)

TESTS = tests/test_arrange tests/test_chain tests/test_draft tests/test_fault tests/test_order \
	tests/test_property
# The last needs root, so only ./dev test runs it.
check_PROGRAMS = $(TESTS) tests/test_ebpf
tests_test_ebpf_CFLAGS = $(TEST_CFLAGS)
tests_test_ebpf_LDADD = $(TEST_LDADD)
tests_test_arrange_CFLAGS = $(TEST_CFLAGS)
tests_test_arrange_LDADD = $(TEST_LDADD)
tests_test_chain_CFLAGS = $(TEST_CFLAGS)
tests_test_chain_LDADD = $(TEST_LDADD)
tests_test_draft_CFLAGS = $(TEST_CFLAGS)
tests_test_draft_LDADD = $(TEST_LDADD)
tests_test_fault_CFLAGS = $(TEST_CFLAGS)
tests_test_fault_LDADD = $(TEST_LDADD)
tests_test_order_CFLAGS = $(TEST_CFLAGS)
tests_test_order_LDADD = $(TEST_LDADD)
tests_test_property_CFLAGS = $(TEST_CFLAGS)
tests_test_property_LDADD = $(TEST_LDADD)

check_PROGRAMS += topotests/probe
topotests_probe_CFLAGS = $(PLAIN_CFLAGS)

check_PROGRAMS += topotests/bench/flood topotests/bench/lookup topotests/bench/scale
topotests_bench_flood_CFLAGS = $(PLAIN_CFLAGS)
topotests_bench_lookup_LDADD = libebpf.la liblinux.la libkernel.la libchain.la
topotests_bench_scale_LDADD = $(topotests_bench_lookup_LDADD)
check_DATA = topotests/bench/lookup.bpf.o
CLEANFILES += $(check_DATA)

# The loader as if built for another FRR.
check_LTLIBRARIES = tests/foreign_loader.la
tests_foreign_loader_la_SOURCES = plugin/compat/loader.c
tests_foreign_loader_la_CPPFLAGS = $(dplane_pic_la_CPPFLAGS) -DPIC_BUILT_FOR='"7.5.1"'
tests_foreign_loader_la_CFLAGS = $(PLAIN_CFLAGS) -fms-extensions -fvisibility=default
tests_foreign_loader_la_LDFLAGS = $(MODULE_LDFLAGS) -rpath $(moduledir)

# libFuzzer comes with clang, which nothing else needs.
fuzzed_sources = lib/pic_hash.c lib/pic_outlabels.c lib/pic_memory.c lib/pic_prefix.c \
	plugin/channel/channel.c plugin/kernel/message_parse.c plugin/ebpf/notification.c
tests/fuzz_%: tests/fuzz_%.c $(fuzzed_sources)
	$(AM_V_CCLD)clang $(DEFS) $(AM_CPPFLAGS) $(PLAIN_CFLAGS) -g -O1 $(SANITIZE) -fsanitize=fuzzer \
		-o $@ $^ $(MNL_LIBS)
CLEANFILES += tests/fuzz_channel tests/fuzz_netlink

check_LTLIBRARIES += topotests/refuse.la
topotests_refuse_la_CFLAGS = $(PLAIN_CFLAGS) -fvisibility=default
topotests_refuse_la_LDFLAGS = $(MODULE_LDFLAGS) -rpath $(moduledir)
topotests_refuse_la_LIBADD = $(MNL_LIBS)
