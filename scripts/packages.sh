# shellcheck shell=bash
# shellcheck disable=SC2034  # the scripts that source this file use the lists
# The Debian packages behind each script, and the steps that the scripts share.

declare -ra build_packages=(
  g++ cmake ninja-build pkg-config
  libcli11-dev libfmt-dev nlohmann-json3-dev libhwy-dev libasio-dev libutfcpp-dev libmicrohttpd-dev
  libcurl4-openssl-dev libsqlite3-dev libpq-dev libtomlplusplus-dev libpango1.0-dev
  libspandsp-dev libsofia-sip-ua-dev libsrtp2-dev libssl-dev libpcap-dev libsndfile1-dev libsoxr-dev
  libtiff-dev libpng-dev libjpeg-dev libjbig-dev liblcms2-dev zlib1g-dev
  libpoppler-private-dev libfontconfig-dev libgdk-pixbuf-2.0-dev heif-gdk-pixbuf webp-pixbuf-loader
  poppler-data fonts-urw-base35 fonts-dejavu-core fonts-wqy-microhei
)
declare -ra test_packages=(
  libboost-test-dev openssl chromium
  abigail-tools dpkg-dev file groff-base
  jbigkit-bin jbig2dec libjbig2dec0-dev libtiff-tools poppler-utils qpdf python3-pyasn1 python3-jsonschema time tshark sox
  ghostscript tesseract-ocr tesseract-ocr-eng zbar-tools
  sip-tester kamailio kamailio-tls-modules rtpengine-daemon hylafax-server efax postgresql curl
)
declare -ra check_packages=(git clang lld clang-format clang-tidy-22 clang-tools libclang-rt-dev shellcheck flake8)
declare -ra fuzz_packages=(clang libclang-rt-dev llvm)

install_missing() {
  local -a missing=() as_root=() units=()
  local package
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed. The build needs the equivalents of: $*" >&2
    return
  fi
  for package in "$@"; do
    if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID == 0)); then
    echo "Installing: ${missing[*]}" >&2
  elif command -v sudo >/dev/null; then
    echo "Installing through sudo, which may ask for your password: ${missing[*]}" >&2
    as_root=(sudo)
  else
    echo "There is no sudo. As root, run: apt-get install ${missing[*]}" >&2
    return 1
  fi
  "${as_root[@]}" apt-get update -qq
  # Tests start their own copies of the servers, so those that we install must not run as services.
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive SYSTEMD_OFFLINE=1 \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
  mapfile -t units < <(dpkg-query -L "${missing[@]}" | sed -nE 's,.*/systemd/system/([^/@]+\.(service|timer))$,\1,p')
  if ((${#units[@]} > 0)) && [[ -d /run/systemd/system ]]; then
    "${as_root[@]}" systemctl disable --now --quiet "${units[@]}"
  fi
}

# configure FOLDER [CMAKE_ARGUMENT...]
# Each target is compiled as one unit, which takes a third of the time. -DCMAKE_UNITY_BUILD=OFF suits editing better.
configure() {
  local -r folder=$1
  local -a defaults=()
  shift
  [[ -e $folder/CMakeCache.txt ]] || defaults=(-G Ninja -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0)
  cmake -S . -B "$folder" "${defaults[@]}" --log-level=WARNING "$@" >/dev/null
}

# build FOLDER [TARGET]
build() {
  cmake --build "$1" --parallel "$(nproc)" --target "${2:-all}"
}

# run_tests FOLDER [LIVE_TESTS_A_CORE]
run_tests() {
  local -ra ctest=(ctest --test-dir "$1" --output-on-failure --no-tests=error)
  "${ctest[@]}" --label-exclude live --parallel "$(nproc)"
  # These make calls in real time, and so mostly wait.
  "${ctest[@]}" --label-regex live --parallel "$((${2:-16} * $(nproc)))"
  if [[ ! -d ../shared/corpus ]]; then
    echo "There is no ../shared/corpus, so the tests that read that public corpus were skipped." >&2
  fi
}
