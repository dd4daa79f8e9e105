#!/bin/sh
# Installs the Debian or Ubuntu packages that a task needs and that are missing, or prints the
# command when it may not install them.
#
# Usage: scripts/tools/setup.sh build|run|test|lint|bench|sundials|rock|emulate
set -eu

packages="gcc libc6-dev make pkg-config lua5.4 liblua5.4-dev"
# Whoever names a LAPACK or a KLU has one.
[ -n "${LAPACK_LIBS:-}" ] || packages="$packages libopenblas-dev"
[ -n "${KLU_LIBS:-}" ] || [ "${KLU:-}" = 0 ] || packages="$packages libsuitesparse-dev"

mpi="libopenmpi-dev openmpi-bin"

case "${1:-}" in
build) ;;
run) packages="$packages gnuplot-nox" ;;
test) packages="$packages lua-busted lua-dkjson bsdutils lua-filesystem gnuplot-nox locales $mpi" ;;
lint) packages="$packages clang-format clang-tidy lua-check libopenmpi-dev" ;;
bench) packages="$packages libsundials-dev libgsl-dev r-cran-desolve $mpi" ;;
sundials) packages="$packages libsundials-dev cmake dpkg-dev" ;;
rock) packages="$packages luarocks zip unzip" ;;
emulate) packages="$packages qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross" ;;
*)
  echo "usage: $0 build|run|test|lint|bench|sundials|rock|emulate" >&2
  exit 2
  ;;
esac

if ! command -v dpkg-query >/dev/null; then
  echo "Not Debian or Ubuntu: assuming the equivalents of these are installed: $packages" >&2
  exit 0
fi

# pkgconf stands in for pkg-config on newer systems, so provided names count too.
installed=$(dpkg-query -W -f '${db:Status-Status} ${Package} ${Provides} \n' |
  sed -n 's/^installed//p' | tr ',\n' '  ')
missing=
for package in $packages; do
  case "$installed" in
  *" $package "*) ;;
  *) missing="$missing $package" ;;
  esac
done
[ -n "$missing" ] || exit 0

install="apt-get install -y --no-install-recommends$missing"

print_command_and_fail() {
  printf 'Missing packages. Install them with:\n\n  sudo apt-get update && sudo %s\n\n' \
    "$install" >&2
  exit 1
}

if [ "$(id -u)" -eq 0 ]; then
  as_root=
elif sudo -n true 2>/dev/null; then
  as_root="sudo -n"
else
  print_command_and_fail
fi

echo "Installing$missing" >&2
# One unreachable source fails the update, though the others may hold all that is needed.
$as_root apt-get -o DPkg::Lock::Timeout=120 update -qq || true
$as_root env DEBIAN_FRONTEND=noninteractive $install -qq -o DPkg::Lock::Timeout=120 ||
  print_command_and_fail
