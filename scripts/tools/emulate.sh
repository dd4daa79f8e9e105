#!/bin/sh
# Solves the reference problems under qemu-user: on an x86-64 CPU without AVX, or on aarch64.
# For Debian on x86-64. The arm64 libraries are unpacked under BUILD; the system is not changed.
#
# Usage: scripts/tools/emulate.sh no-avx|aarch64 BUILD
set -eu
cd "$(dirname "$0")/../.."
mkdir -p "${2:?usage: $0 no-avx|aarch64 BUILD}"
build=$(cd "$2" && pwd)

arm64_packages="lua5.4 libc6 libgcc-s1 libreadline8 libtinfo6 liblua5.4-dev liblapack3 libblas3
  libgfortran5"

# The names of KLU's packages end in a number that differs by release, so apt is asked for them.
unpack_arm64() {
  apt=$build/apt
  mkdir -p "$apt/lists/partial" "$apt/debs"
  : >"$apt/status"
  set -- -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State="$apt" \
    -o Dir::State::status="$apt/status" -o Dir::Cache="$apt"
  apt-get "$@" update || true # one unreachable source fails the update
  klu=$(apt-cache "$@" depends libsuitesparse-dev |
    sed -n -E 's/.*Depends: (lib(klu|amd|colamd|btf|suitesparseconfig)[0-9]+)$/\1/p')
  (cd "$apt/debs" && apt-get "$@" download $arm64_packages libsuitesparse-dev $klu)
  for deb in "$apt"/debs/*.deb; do dpkg-deb -x "$deb" "$root"; done
  : >"$root/complete"
}

case $1 in
no-avx)
  make -s BUILD="$build" run-script SCRIPT=spec/portability/reference.lua \
    LUA="qemu-x86_64 -cpu Nehalem $(command -v lua5.4)"
  ;;
aarch64)
  root=$build/root
  [ -e "$root/complete" ] || unpack_arm64
  lib=$root/usr/lib/aarch64-linux-gnu
  path=$lib:$lib/lapack:$lib/blas:$root/lib/aarch64-linux-gnu
  make -s BUILD="$build" run-script SCRIPT=spec/portability/reference.lua \
    CC=aarch64-linux-gnu-gcc \
    LUA_CFLAGS="-I$root/usr/include/lua5.4 -idirafter $root/usr/include/aarch64-linux-gnu" \
    KLU=1 KLU_CFLAGS="-isystem $root/usr/include/suitesparse" KLU_LIBS="$lib/libklu.so" \
    LAPACK_LIBS="$lib/lapack/liblapack.so.3 $lib/blas/libblas.so.3" \
    LUA="qemu-aarch64 -L $root -E LD_LIBRARY_PATH=$path $root/usr/bin/lua5.4"
  ;;
*)
  echo "usage: $0 no-avx|aarch64 BUILD" >&2
  exit 2
  ;;
esac
