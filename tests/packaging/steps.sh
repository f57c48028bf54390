# shellcheck shell=bash
# What a user does with Huefax once it is installed, for the tests here and for scripts/check-install.

declare source scratch
source=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

fail() {
  echo "$*" >&2
  exit 1
}

# expect FILE PATTERN...
expect() {
  local pattern
  for pattern in "${@:2}"; do
    grep -qE -- "$pattern" "$1" || fail "$1 lacks $pattern: $(head -n 60 "$1")"
  done
}

# host_project CMAKE_CODE   Writes $scratch/host: a C project that gets Huefax by this code.
host_project() {
  mkdir -p "$scratch/host"
  cp "${2:-$source/examples}/hosts/softmodem.c" "$scratch/host"
  printf '%s\n' "cmake_minimum_required(VERSION 3.25)" "project(host LANGUAGES C)" "$1" \
    "add_executable(softmodem softmodem.c)" "target_link_libraries(softmodem PRIVATE huefax::huefax)" \
    >"$scratch/host/CMakeLists.txt"
}

# call_between SOFTMODEM HUEFAX DOCUMENT   The example sends a colour document to the command.
call_between() {
  rm -f "$scratch"/{back,call.json}
  mkfifo "$scratch/back"
  # shellcheck disable=SC2094  # it is a pipe
  "$1" send "$3" <"$scratch/back" |
    "$2" receive --on audio:- -q -o "$scratch/call.t43" --report "$scratch/call.json" >"$scratch/back"
  expect "$scratch/call.json" '"result": "ok"' '"coding": "t43"' '"remote_ident": "\+1 555 0100"'
}

# use_hosts FOLDER HUEFAX   The examples that are built there meet the command. It writes in the current folder.
# shellcheck disable=SC2094  # they are pipes
use_hosts() {
  local address
  printf 'P3 2 1 255  255 0 0  40 40 160\n' >colour.ppm
  "$2" loopback colour.ppm --via group4 -q -o page.t43
  rm -f line
  mkfifo line

  exec 3< <(timeout 60 "$2" receive --on group4:127.0.0.1:0 -q -o by-command.t43 2>&1)
  read -r _ _ address <&3
  timeout 60 "$1/group4_endpoint" send page.t43 127.0.0.1 "${address##*:}"
  wait $!
  exec 3< <(timeout 60 "$1/group4_endpoint" receive by-example.t43 127.0.0.1 0 2>&1)
  read -r _ _ _ address <&3
  timeout 60 "$2" send page.t43 --to "group4:127.0.0.1:$address" -q
  wait $!
  cmp page.t43 by-command.t43
  cmp page.t43 by-example.t43

  "$2" send page.t43 --to audio:- -q <line | "$1/gateway" relayed.t43 >line 2>relay.log
  expect relay.log 'pages confirmed: 1, at 14400 bit/s'
  "$2" convert page.t43 -o page.ppm
  "$2" convert relayed.t43 -o relayed.ppm
  cmp page.ppm relayed.ppm

  ! "$2" send page.t43 --to audio:- -q --ident 5550199 <line 2>/dev/null |
    "$1/gatekeeper" refused.pdf 5550100 >line 2>gate.log || fail "A stranger was admitted."
  expect gate.log 'refused "5550199"' access_refused
  [[ ! -e refused.pdf ]] || fail "A stranger's page was stored."
  "$2" send page.t43 --to audio:- -q --ident 5550100 <line | "$1/gatekeeper" admitted.pdf 5550100 >line 2>gate.log
  [[ -s admitted.pdf ]] || fail "$(cat gate.log)"
}

# use_installed PREFIX   Uses nothing of the checkout.
use_installed() {
  local -r prefix=$1 examples=$1/share/doc/huefax/examples
  local libraries flags
  cd "$scratch" || exit
  "$prefix/bin/huefax" loopback "$examples/demo-document.pdf" --lossless -q -o got.pdf --report job.json
  expect job.json '"result": "ok"' '"coding": "t43"' '"lossless": true'
  pdfinfo got.pdf >got.txt
  expect got.txt '^Pages: +1$'
  [[ -s $prefix/share/man/man1/huefax.1 && -s $prefix/share/bash-completion/completions/huefax ]] ||
    fail "The man page or the completion is missing."
  # Nothing that finds the library may lead back to where it was built.
  libraries=$(dirname "$(find "$prefix" -name libhuefax.so)")
  if grep -rF "$source" "$libraries/pkgconfig" "$libraries/cmake" ||
    readelf -d "$libraries"/libhuefax*.so "$prefix/bin/huefax" | grep -E 'RPATH|RUNPATH'; then
    fail "The installed files name the checkout, or a search path."
  fi

  printf 'P3 2 1 255  255 0 0  40 40 160\n' >small.ppm
  flags=$(PKG_CONFIG_LIBDIR=$libraries/pkgconfig pkg-config --cflags --libs 'huefax >= 0.1')
  # shellcheck disable=SC2086  # they are several words
  cc -std=c99 -Wall -Wextra -Wpedantic -Werror "$examples/hosts/softmodem.c" -o softmodem $flags
  LD_LIBRARY_PATH=$libraries call_between ./softmodem "$prefix/bin/huefax" small.ppm

  local example
  for example in group4_endpoint gateway gatekeeper; do
    # shellcheck disable=SC2086  # they are several words
    cc -std=c99 -Wall -Wextra -Wpedantic -Werror "$examples/hosts/$example.c" -o "$example" $flags
  done
  LD_LIBRARY_PATH=$libraries use_hosts . "$prefix/bin/huefax"

  rm -rf host
  host_project "find_package(huefax 0.1 REQUIRED COMPONENTS huefax core)" "$examples"
  cmake -S host -B host/build -DCMAKE_PREFIX_PATH="$prefix" >/dev/null
  expect host/build/CMakeCache.txt "^huefax_DIR:PATH=$prefix/"
  cmake --build host/build >/dev/null
  call_between host/build/softmodem "$prefix/bin/huefax" small.ppm
}
