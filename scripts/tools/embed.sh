#!/bin/sh
# Writes the C file that holds the Lua-written modules. Only POSIX tools run, so it suits a cross build.
#
# Usage: scripts/tools/embed.sh lua/gearbox/x.lua ...
set -eu

echo '#include "binding/module/lua_parts.h"'
count=0
for file in "$@"; do
  count=$((count + 1))
  echo "static const unsigned char source_$count[] = {"
  # The loader passes its own require. No newline follows, so that line numbers stay true.
  { printf 'local require = ...; ' && cat "$file"; } | od -A n -v -t x1 |
    sed 's/[0-9a-f][0-9a-f]/0x&,/g'
  echo '};'
done

echo 'const gb_lua_part gb_lua_parts[] = {'
count=0
for file in "$@"; do
  count=$((count + 1))
  module=$(echo "$file" | sed 's|^lua/||; s|\.lua$||; s|/init$||; s|/|.|g')
  echo "  {\"$module\", source_$count, sizeof source_$count},"
done
echo '  {NULL, NULL, 0}};'
