# SPDX-License-Identifier: GPL-2.0-or-later
ACLOCAL_AMFLAGS = -I build-aux/autotools
# FRR's config.h is the only one.
DEFS = -D_GNU_SOURCE=1

AM_CPPFLAGS = -iquote $(srcdir)/lib -iquote $(srcdir)/plugin -iquote plugin/ebpf $(MNL_CFLAGS) \
	$(NFTNL_CFLAGS) $(BPF_CFLAGS)
# Callbacks must take parameters that they have no use for.
PLAIN_CFLAGS = -std=gnu11 -Wall -Wextra -Wno-unused-parameter -fvisibility=hidden $(WERROR)
AM_CFLAGS = $(PLAIN_CFLAGS) $(SANITIZER)

FRR_CPPFLAGS = $(AM_CPPFLAGS) -iquote plugin/yang $(JSON_CFLAGS) $(YANG_CFLAGS) \
	-DHAVE_CONFIG_H -DPIC_FRR_VERSION=$(FRR_VERSION_NUMBER) -DPIC_VERSION='"$(VERSION)"' \
	-isystem $(FRR_BUILD) -isystem $(FRR_BUILD)/lib -isystem $(FRR_SOURCE) \
	-isystem $(FRR_SOURCE)/lib -isystem $(FRR_SOURCE)/lib/assert
FRR_CFLAGS = $(AM_CFLAGS) -fms-extensions -fno-strict-aliasing -pthread
MODULE_LDFLAGS = -module -avoid-version -shared
LINT_FLAGS = $(DEFS) $(FRR_CPPFLAGS) $(FRR_CFLAGS) -Wno-microsoft-anon-tag \
	-DPIC_MODULE_NAME=PIC_VERSION -DPIC_REAL_MODULE=PIC_VERSION -DPIC_BUILD_ID=PIC_VERSION

chain_sources = \
	lib/pic_backwalk.c lib/pic_chain.c lib/pic_fault.c lib/pic_flatten.c lib/pic_hash.c \
	lib/pic_leaf.c lib/pic_lookahead.c lib/pic_memory.c lib/pic_nexthop.c lib/pic_order.c \
	lib/pic_outlabels.c lib/pic_pathlist.c lib/pic_plane.c lib/pic_prefix.c lib/pic_resolve.c \
	lib/pic_pool.c lib/pic_trie.c lib/pic_walk.c
kernel_sources = \
	plugin/kernel/message.c plugin/kernel/message_parse.c plugin/kernel/netlink.c \
	plugin/kernel/iptables.c plugin/kernel/nftables.c \
	plugin/kernel/rp_filter.c plugin/kernel/rules.c plugin/kernel/sysctl.c \
	plugin/kernel/unread_routes.c
linux_sources = \
	plugin/linux/arrange.c plugin/linux/audit.c plugin/linux/carrier.c plugin/linux/carrier_poll.c \
	plugin/linux/covering_route.c plugin/linux/neighbour.c \
	plugin/linux/repair_interface.c plugin/linux/repair_table.c \
	plugin/linux/drop_device.c plugin/linux/events.c plugin/linux/fallback.c \
	plugin/linux/fib.c plugin/linux/group.c plugin/linux/inspect.c plugin/linux/layout.c \
	plugin/linux/link.c plugin/linux/lsp.c plugin/linux/maintain.c plugin/linux/member.c \
	plugin/linux/object.c plugin/linux/refusal.c plugin/linux/repair.c plugin/linux/route.c \
	plugin/linux/firewall_watch.c plugin/linux/rp_filter_cache.c plugin/linux/withhold.c

ebpf_sources = \
	plugin/ebpf/adjacency.c plugin/ebpf/arena.c plugin/ebpf/chain_copy.c plugin/ebpf/ebpf.c \
	plugin/ebpf/exception.c plugin/ebpf/interface.c plugin/ebpf/kernel.c \
	plugin/ebpf/notification.c plugin/ebpf/program.c plugin/ebpf/sysctls.c \
	plugin/ebpf/trie.c

noinst_LTLIBRARIES = libchain.la libkernel.la liblinux.la libebpf.la libcommon.la
libchain_la_SOURCES = $(chain_sources)
libkernel_la_SOURCES = $(kernel_sources)
libkernel_la_LIBADD = $(MNL_LIBS) $(NFTNL_LIBS)
liblinux_la_SOURCES = $(linux_sources)
liblinux_la_LIBADD = -lpthread
libebpf_la_SOURCES = $(ebpf_sources)
libebpf_la_LIBADD = $(BPF_LIBS) -lm
libcommon_la_SOURCES = plugin/common/allocator.c plugin/common/timer.c plugin/common/utf8.c \
	plugin/channel/channel.c plugin/channel/channel_socket.c plugin/cli/output.c plugin/yang/model.c
libcommon_la_CPPFLAGS = $(FRR_CPPFLAGS)
libcommon_la_CFLAGS = $(FRR_CFLAGS)
libcommon_la_LIBADD = libchain.la $(JSON_LIBS) $(YANG_LIBS)

# What -M names.
module_LTLIBRARIES = dplane_pic.la bgpd_pic.la ospfd_pic.la
dplane_pic_la_SOURCES = plugin/compat/loader.c
dplane_pic_la_CPPFLAGS = $(FRR_CPPFLAGS) -DPIC_MODULE_NAME='"dplane_pic"' \
	-DPIC_REAL_MODULE='"pic/zebra.so"' -DPIC_BUILD_ID='"$(ZEBRA_BUILD_ID)"'
dplane_pic_la_CFLAGS = $(FRR_CFLAGS) -fvisibility=default
dplane_pic_la_LDFLAGS = $(MODULE_LDFLAGS)
bgpd_pic_la_SOURCES = plugin/compat/loader.c
bgpd_pic_la_CPPFLAGS = $(FRR_CPPFLAGS) -DPIC_MODULE_NAME='"bgpd_pic"' \
	-DPIC_REAL_MODULE='"pic/bgpd.so"' -DPIC_BUILD_ID='"$(BGPD_BUILD_ID)"'
bgpd_pic_la_CFLAGS = $(dplane_pic_la_CFLAGS)
bgpd_pic_la_LDFLAGS = $(MODULE_LDFLAGS)
ospfd_pic_la_SOURCES = plugin/compat/loader.c
ospfd_pic_la_CPPFLAGS = $(FRR_CPPFLAGS) -DPIC_MODULE_NAME='"ospfd_pic"' \
	-DPIC_REAL_MODULE='"pic/ospfd.so"' -DPIC_BUILD_ID='"$(OSPFD_BUILD_ID)"'
ospfd_pic_la_CFLAGS = $(dplane_pic_la_CFLAGS)
ospfd_pic_la_LDFLAGS = $(MODULE_LDFLAGS)

# What those load, and what vtysh does.
privatedir = $(moduledir)/pic
private_LTLIBRARIES = zebra.la bgpd.la ospfd.la vtysh.la
include plugin/zebra/subdir.am
include plugin/bgpd/subdir.am
include plugin/ospfd/subdir.am
vtysh_la_SOURCES = plugin/vtysh/preload.c
vtysh_la_CPPFLAGS = $(FRR_CPPFLAGS)
vtysh_la_CFLAGS = $(PLAIN_CFLAGS) -fms-extensions
vtysh_la_LDFLAGS = $(MODULE_LDFLAGS)

private_SCRIPTS = vtysh-wrapper frr-pic-vtysh
dist_yangmodels_DATA = plugin/yang/frr-pic.yang
BUILT_SOURCES = plugin/yang/frr-pic.yang.inc plugin/ebpf/forward.bpf.inc
CLEANFILES = $(BUILT_SOURCES) plugin/ebpf/forward.bpf.o $(private_SCRIPTS)

plugin/yang/frr-pic.yang.inc: plugin/yang/frr-pic.yang
	$(AM_V_GEN)$(MKDIR_P) $(@D) && od -An -v -td1 $< | sed 's/[0-9]\+/&,/g' >$@

BPF_TARGET_FLAGS = -target bpf -mcpu=v3 -O2 -g -std=gnu11 -Wall -Wextra -Wno-unused-parameter \
	$(WERROR) $(BPF_CFLAGS) \
	-iquote $(srcdir)/plugin -fdebug-prefix-map=$(abs_builddir)=. \
	-idirafter /usr/include/$(shell $(CC) -print-multiarch)
%.bpf.o: %.bpf.c plugin/ebpf/flow.bpf.h plugin/ebpf/walk.bpf.h plugin/ebpf/format.h
	$(AM_V_CC)$(MKDIR_P) $(@D) && $(CLANG) $(BPF_TARGET_FLAGS) -c -o $@ $<

plugin/ebpf/forward.bpf.inc: plugin/ebpf/forward.bpf.o
	$(AM_V_GEN)od -An -v -tu1 $< | sed 's/[0-9]\+/&,/g' >$@

vtysh-wrapper: plugin/vtysh/vtysh-wrapper.in Makefile
	$(AM_V_GEN)sed 's|[@]PRELOAD@|$(privatedir)/vtysh.so|; s|[@]VTYSH@|$(privatedir)/vtysh|' $< >$@

frr-pic-vtysh: plugin/vtysh/frr-pic-vtysh.in Makefile
	$(AM_V_GEN)sed 's|[@]DIRECTORY@|$(privatedir)|; s|[@]VTYSH@|$(FRR_VTYSH)|' $< >$@

# Nothing links against a module, so libtool's records of them are of no use.
install-data-hook:
	cd '$(DESTDIR)$(moduledir)' && rm -f $(module_LTLIBRARIES) $(addprefix pic/,$(private_LTLIBRARIES))

uninstall-hook:
	cd '$(DESTDIR)$(moduledir)' && rm -f $(module_LTLIBRARIES:.la=.so) \
		$(addprefix pic/,$(private_LTLIBRARIES:.la=.so)) && rmdir pic

include tests/Makefile.am

# Not whole directories: automake would add what was built in them.
dist_patterns = lib/*.h plugin/*/*.h plugin/*/*/*.h plugin/*/*.bpf.c tests/*.h tests/*.py \
	tests/fuzz_*.c topotests/*/*.h topotests/*/*.py topotests/*/*.bpf.c
EXTRA_DIST = README.md dev .ci .clang-format .clang-tidy .flake8 debian doc \
	build-aux/frr-source build-aux/frr-variable build-aux/in-root build-aux/in-vm build-aux/vm-kernel \
	build-aux/check-includes build-aux/packages build-aux/step.sh \
	plugin/vtysh/vtysh-wrapper.in plugin/vtysh/frr-pic-vtysh.in topotests/pytest.ini \
	$(patsubst $(srcdir)/%,%,$(wildcard $(addprefix $(srcdir)/,$(dist_patterns))))
include plugin/tools/subdir.am
include plugin/apparmor/subdir.am
AM_DISTCHECK_CONFIGURE_FLAGS = --with-frr-source=$(FRR_SOURCE) --with-frr-build=$(FRR_BUILD) \
	--with-moduledir='$${libdir}/frr/modules' --with-yangmodelsdir='$${datadir}/yang'
