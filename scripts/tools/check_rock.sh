#!/bin/sh
# Installs a rock made from a copy of the sources, removes the copy, and solves Robertson.
# "pack" packs a binary rock first; "git" builds the last commit from a local git URL.
#
# Usage: scripts/tools/check_rock.sh pack|git
set -eu
cd "$(dirname "$0")/../.."
rockspec=gearbox-dev-1.rockspec
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/gearbox" "$work/no-rocks"

# The only server is an empty directory, so nothing is fetched.
rocks() { luarocks --lua-version=5.4 --tree="$work/tree" --only-server="$work/no-rocks" "$@"; }
quietly() { "$@" >"$work/log" 2>&1 || { cat "$work/log" >&2 && exit 1; }; }

case ${1:-} in
pack)
  cp -R Makefile $rockspec docs lua scripts src "$work/gearbox"
  cd "$work/gearbox"
  quietly rocks make --pack-binary-rock
  mv ./*.rock "$work"
  cd "$work"
  rm -rf gearbox
  quietly rocks install ./*.rock
  ;;
git)
  git clone -q . "$work/gearbox"
  cd "$work"
  sed "s|url = \".\"|url = \"git+file://$work/gearbox\"|" gearbox/$rockspec >$rockspec
  quietly rocks build $rockspec
  rm -rf gearbox
  ;;
*)
  echo "usage: $0 pack|git" >&2
  exit 2
  ;;
esac

LUA_PATH_5_4='tree/share/lua/5.4/?.lua;tree/share/lua/5.4/?/init.lua' \
  LUA_CPATH_5_4='tree/lib/lua/5.4/?.so;tree/lib64/lua/5.4/?.so' "${LUA:-lua5.4}" - <<'LUA'
local gb = require "gearbox"
local p = gb.problems.rober
local sol = assert(gb.solve { f = p.f, y0 = p.y0, tspan = p.tspan, rtol = 1e-9, atol = 1e-18 })
for i, published in ipairs(p.ref) do assert(math.abs(sol.y_end[i] / published - 1) < 1e-4) end
print(("the installed rock solves Robertson in %d steps"):format(sol.stats.steps))
LUA
