#!/bin/sh
# Builds CVODE at -O3 from the distribution's source package, for `make bench CVODE=optimised`.
# For Debian and Ubuntu. All is kept under DIRECTORY, apt's lists too; the system is not changed.
#
# Usage: scripts/tools/build_sundials.sh DIRECTORY
set -eu
mkdir -p "${1:?usage: $0 DIRECTORY}"
cd "$1"
prefix=$PWD

# The version of the installed headers, which the benchmark is compiled with.
version=$(dpkg-query -W -f '${source:Version}' libsundials-dev)

# Most systems list no source packages, so apt gets its own copy of the lists, turned to deb-src.
fetch_source() {
  eval "$(apt-config shell list Dir::Etc::sourcelist/f parts Dir::Etc::sourceparts/d)"
  mkdir -p apt/lists/partial apt/sources
  for file in "$list" "$parts"*.list "$parts"*.sources; do
    [ -f "$file" ] || continue
    sed -E '/^deb-src/d; s/^deb([[:space:]])/deb-src\1/; s/^Types:.*/Types: deb-src/' "$file" \
      >"apt/sources/${file##*/}"
  done
  set -- -qq -o Dir::Etc::sourcelist=/dev/null -o Dir::Etc::sourceparts="$prefix/apt/sources" \
    -o Dir::State::lists="$prefix/apt/lists" -o Dir::Cache="$prefix/apt"
  apt-get "$@" update || true # one unreachable source fails the update
  # apt checks the download against the signed lists.
  (cd apt && apt-get "$@" source --download-only "sundials=$version")
  dpkg-source --no-copy -x apt/sundials_*.dsc source >/dev/null
}

# The sizes of indices must be those of the installed headers.
build() {
  index_size=$(printf '#include <sundials/sundials_types.h>\n' | cc -dM -E - |
    sed -n 's/^#define SUNDIALS_INT\([0-9]*\)_T.*/\1/p')
  cmake -S source -B objects -DCMAKE_BUILD_TYPE=Release -DCMAKE_C_FLAGS_RELEASE='-O3 -DNDEBUG' \
    -DCMAKE_INSTALL_PREFIX="$prefix" -DCMAKE_INSTALL_LIBDIR=lib -DBUILD_STATIC_LIBS=OFF \
    -DBUILD_ARKODE=OFF -DBUILD_CVODES=OFF -DBUILD_IDA=OFF -DBUILD_IDAS=OFF -DBUILD_KINSOL=OFF \
    -DEXAMPLES_ENABLE_C=OFF -DEXAMPLES_INSTALL=OFF -DSUNDIALS_INDEX_SIZE="$index_size" \
    -DENABLE_KLU=ON -DKLU_INCLUDE_DIR=/usr/include/suitesparse \
    -DKLU_LIBRARY_DIR="$(dirname "$(cc -print-file-name=libklu.so)")" &&
    MAKEFLAGS= cmake --build objects --target install --parallel "$(nproc)"
}

rm -rf apt source objects lib include
echo "Building SUNDIALS $version at -O3 in $prefix" >&2
fetch_source
build >build.log 2>&1 || { tail build.log >&2; exit 1; }
rm -rf apt source objects
echo "built at -O3 from the source package" >lib/origin.txt # the benchmark reports this
