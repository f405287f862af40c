# SPDX-License-Identifier: GPL-2.0-or-later
AC_INIT([frr-pic], [0.1.0])
AC_CONFIG_AUX_DIR([build-aux/autotools])
AC_CONFIG_MACRO_DIRS([build-aux/autotools])
AM_INIT_AUTOMAKE([foreign nostdinc subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_ARG_WITH([frr-source],
  [AS_HELP_STRING([--with-frr-source=DIR],
    [FRR's source, configured as the FRR that will load the modules was (required)])])
AC_ARG_WITH([frr-build],
  [AS_HELP_STRING([--with-frr-build=DIR], [where FRR was configured, if not in its source])],
  [], [with_frr_build=$with_frr_source])
AC_ARG_WITH([frr-daemons],
  [AS_HELP_STRING([--with-frr-daemons=DIR], [refuse to load into any but the daemons now in DIR])])
AC_ARG_ENABLE([untested-frr],
  [AS_HELP_STRING([--enable-untested-frr], [build even for an FRR newer than any that was tested])])
AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AC_ARG_WITH([sanitizer],
  [AS_HELP_STRING([--with-sanitizer=address|thread], [instrument the daemons' modules, for tests])])

AS_IF([test -z "$with_frr_source"],
  [AC_MSG_ERROR([--with-frr-source must name FRR's source; build-aux/frr-source fetches Debian's])])
for file in Makefile config.h lib/version.h lib/route_types.h; do
  AS_IF([test ! -f "$with_frr_build/$file"],
    [AC_MSG_ERROR([$with_frr_build has no $file: run ./configure and make lib/route_types.h there])])
done
AC_SUBST([FRR_BUILD], [$(cd "$with_frr_build" && pwd)])

frr_variable() {
  "$srcdir/build-aux/frr-variable" "$FRR_BUILD" "$[1]"
}

# The directory in which FRR was built knows where its source is.
AS_IF([test ! -f "$with_frr_source/zebra/zebra_dplane.h"],
  [with_frr_source=$(frr_variable abs_top_srcdir)])
AS_IF([test ! -f "$with_frr_source/zebra/zebra_dplane.h"],
  [AC_MSG_ERROR([FRR's source is not in $with_frr_source])])
AC_SUBST([FRR_SOURCE], [$(cd "$with_frr_source" && pwd)])

AC_MSG_CHECKING([for FRR's version])
frr_version=$(frr_variable PACKAGE_VERSION)
AC_MSG_RESULT([$frr_version])
AC_SUBST([FRR_VERSION_NUMBER], [$(echo "$frr_version" | awk -F. '{ print $[1] * 100 + $[2] }')])

dnl The modules lean on FRR's internals, so compiling proves little. doc/install.md has the same list.
tested='8.4 8.5 9.1 10.3 10.4 10.5 10.6 10.7'
series=$(echo "$frr_version" | awk -F. '{ print $[1] + 0 "." $[2] + 0 }')
newest=$(printf '%s\n' $tested "$series" | sort -V | tail -n 1)
AS_CASE([" $tested "], [*" $series "*], [], [
  AS_IF([test "$newest" = "$series" && test "$enable_untested_frr" != yes],
    [AC_MSG_ERROR([FRR $series is newer than any that frr-pic was tested with ($tested). The modules might crash it or forward wrongly. To build them all the same, add --enable-untested-frr])])
  AC_MSG_WARN([frr-pic was not tested with FRR $series, only with $tested: run ./dev test first])
])

AS_IF([test "$prefix" = NONE], [prefix=$(frr_variable prefix)])
AC_ARG_WITH([moduledir], [AS_HELP_STRING([--with-moduledir=DIR], [@<:@FRR's own@:>@])],
  [], [with_moduledir=$(frr_variable moduledir)])
AC_ARG_WITH([yangmodelsdir], [AS_HELP_STRING([--with-yangmodelsdir=DIR], [@<:@FRR's own@:>@])],
  [], [with_yangmodelsdir=$(frr_variable yangmodelsdir)])
AC_SUBST([moduledir], [$with_moduledir])
AC_SUBST([yangmodelsdir], [$with_yangmodelsdir])
AC_SUBST([FRR_VERSION], [$frr_version])
AC_SUBST([FRR_VTYSH], [$(frr_variable bindir)/vtysh])
AC_SUBST([FRR_DAEMONS], [${with_frr_daemons:-$(frr_variable sbindir)}])
AC_SUBST([FRR_CONFIG_DIR], [$(frr_variable e_frr_sysconfdir,CFG_SYSCONF)])
AC_SUBST([FRR_RUN_DIR], [$(frr_variable e_frr_runstatedir,CFG_STATE)])
AC_SUBST([FRR_STATE_DIR], [$(frr_variable e_frr_libstatedir)])
AC_SUBST([FRR_USER], [$(frr_variable enable_user)])
AC_SUBST([FRR_GROUP], [$(frr_variable enable_group)])

AS_IF([test -n "$with_frr_daemons"], [
  AS_IF([test ! -x "$with_frr_daemons/zebra"],
    [AC_MSG_ERROR([there is no zebra in $with_frr_daemons: install FRR first])])
  zebra_version=$("$with_frr_daemons/zebra" --version | sed -n '1s/^zebra version //p')
  AS_CASE([$zebra_version], ["$frr_version"*], [],
    [AC_MSG_ERROR([the source is of FRR $frr_version, but $with_frr_daemons/zebra is ${zebra_version:-not able to run}])])
])

build_id() {
  test -z "$with_frr_daemons" || test ! -e "$with_frr_daemons/$[1]" ||
    LC_ALL=C readelf -n "$with_frr_daemons/$[1]" | sed -n 's/.*Build ID: //p'
}
AC_SUBST([ZEBRA_BUILD_ID], [$(build_id zebra)])
AC_SUBST([BGPD_BUILD_ID], [$(build_id bgpd)])
AC_SUBST([OSPFD_BUILD_ID], [$(build_id ospfd)])

dnl It tells frr-pic and frr-pic-rebuild when FRR has been replaced.
for daemon in zebra bgpd ospfd; do
  test -z "$with_frr_daemons" || test ! -e "$with_frr_daemons/$daemon" ||
    sha256sum "$with_frr_daemons/$daemon"
done >daemons.sha256

AC_PROG_CC
: "${AR_FLAGS=cr}"
AC_SUBST([ARFLAGS], [cr])
AM_PROG_AR
LT_INIT([disable-static])
PKG_CHECK_MODULES([MNL], [libmnl])
PKG_CHECK_MODULES([NFTNL], [libnftnl])
PKG_CHECK_MODULES([BPF], [libbpf >= 0.5])
AC_CHECK_PROGS([CLANG], [clang])
AS_IF([test -z "$CLANG"], [AC_MSG_ERROR([the eBPF program needs clang])])
PKG_CHECK_MODULES([JSON], [json-c])
PKG_CHECK_MODULES([YANG], [libyang >= 2])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [AC_MSG_NOTICE([make check needs cmocka])])

dnl Two versions of libyang in one daemon would be handed each other's structures.
AS_IF([test -n "$with_frr_daemons"], [
  frr_yang=$(ldd "$with_frr_daemons/zebra" | sed -n 's/^.*libyang\.so\.\([[0-9]]*\) =>.*/\1/p')
  AS_CASE([$($PKG_CONFIG --modversion libyang)], ["$frr_yang"*], [],
    [AC_MSG_ERROR([FRR uses libyang $frr_yang: install the development files of that version])])
])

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
