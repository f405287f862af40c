# SPDX-License-Identifier: GPL-2.0-or-later
AC_INIT([frr-pic], [0.1.0])
AC_CONFIG_AUX_DIR([build-aux/autotools])
AC_CONFIG_MACRO_DIRS([build-aux/autotools])
AM_INIT_AUTOMAKE([foreign nostdinc subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
: "${AR_FLAGS=cr}"
AC_SUBST([ARFLAGS], [cr])
AM_PROG_AR
LT_INIT([disable-static])
PKG_CHECK_MODULES([MNL], [libmnl])
PKG_CHECK_MODULES([BPF], [libbpf >= 1])
AC_CHECK_PROGS([CLANG], [clang])
AS_IF([test -z "$CLANG"], [AC_MSG_ERROR([the eBPF program needs clang])])
PKG_CHECK_MODULES([JSON], [json-c])
PKG_CHECK_MODULES([YANG], [libyang >= 2])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [AC_MSG_WARN([make check needs cmocka])])

AC_ARG_WITH([frr-source],
  [AS_HELP_STRING([--with-frr-source=DIR],
    [FRR's source, configured as the FRR that will load the modules was (required)])])
AC_ARG_WITH([frr-build],
  [AS_HELP_STRING([--with-frr-build=DIR], [where FRR was configured, if not in its source])],
  [], [with_frr_build=$with_frr_source])
AC_ARG_WITH([frr-daemons],
  [AS_HELP_STRING([--with-frr-daemons=DIR], [refuse to load into any but the daemons now in DIR])])
AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AC_ARG_WITH([sanitizer],
  [AS_HELP_STRING([--with-sanitizer=address|thread], [instrument the daemons' modules, for tests])])

AS_IF([test ! -f "$with_frr_source/zebra/zebra_dplane.h"],
  [AC_MSG_ERROR([--with-frr-source must name FRR's source; build-aux/frr-source fetches Debian's])])
for file in config.h lib/version.h lib/route_types.h; do
  AS_IF([test ! -f "$with_frr_build/$file"],
    [AC_MSG_ERROR([$with_frr_build has no $file: run ./configure and make lib/route_types.h there])])
done
AC_SUBST([FRR_SOURCE], [$(cd "$with_frr_source" && pwd)])
AC_SUBST([FRR_BUILD], [$(cd "$with_frr_build" && pwd)])

# The value of a variable in FRR's Makefile.
frr_variable() {
  printf 'pic-print:\n\t@echo $(%s)\n' "$[1]" |
    cat "$FRR_BUILD/Makefile" - | sed '/^Makefile:/s/^/pic-unused-/; /^include /d' |
    MAKEFLAGS= make -s -C "$FRR_BUILD" -f - pic-print
}

AC_MSG_CHECKING([for FRR's version])
frr_version=$(frr_variable PACKAGE_VERSION)
AC_MSG_RESULT([$frr_version])
AC_SUBST([FRR_VERSION_NUMBER], [$(echo "$frr_version" | awk -F. '{ print $[1] * 100 + $[2] }')])
AS_CASE([$FRR_VERSION_NUMBER], [804|1003], [],
  [AC_MSG_WARN([frr-pic is tested with FRR 8.4 and 10.3 only])])

AC_ARG_WITH([moduledir], [AS_HELP_STRING([--with-moduledir=DIR], [@<:@FRR's own@:>@])],
  [], [with_moduledir=$(frr_variable moduledir)])
AC_ARG_WITH([yangmodelsdir], [AS_HELP_STRING([--with-yangmodelsdir=DIR], [@<:@FRR's own@:>@])],
  [], [with_yangmodelsdir=$(frr_variable yangmodelsdir)])
AC_SUBST([moduledir], [$with_moduledir])
AC_SUBST([yangmodelsdir], [$with_yangmodelsdir])
AC_SUBST([FRR_VTYSH], [$(frr_variable bindir)/vtysh])

build_id() {
  test -z "$with_frr_daemons" || LC_ALL=C readelf -n "$with_frr_daemons/$[1]" | sed -n 's/.*Build ID: //p'
}
AC_SUBST([ZEBRA_BUILD_ID], [$(build_id zebra)])
AC_SUBST([BGPD_BUILD_ID], [$(build_id bgpd)])
AC_SUBST([OSPFD_BUILD_ID], [$(build_id ospfd)])
AS_IF([test "$enable_werror" = yes], [AC_SUBST([WERROR], [-Werror])])

AS_CASE([$with_sanitizer],
  [address], [SANITIZER='-fsanitize=address,undefined -fno-sanitize-recover=all'
    SANITIZER_RUNTIME=$($CC -print-file-name=libasan.so)],
  [thread], [SANITIZER=-fsanitize=thread SANITIZER_RUNTIME=$($CC -print-file-name=libtsan.so)],
  [''], [], [AC_MSG_ERROR([--with-sanitizer takes address or thread])])
AC_SUBST([SANITIZER])
AC_SUBST([SANITIZER_RUNTIME])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
