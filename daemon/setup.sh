# shellcheck shell=bash
# Installs what is missing, and builds. Sourced by daemon/run, tests/run and .ci/run, which then
# run in the project's top folder.

cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." || exit

cores=$(nproc)

# Installed where that can be done. The build, or the tests, go on without them.
optional_libraries=(libsystemd-dev libssl-dev libmosquitto-dev)
optional_tools=(strace openssl)

build_packages=(gcc libc6-dev make cmake pkg-config libuv1-dev libyaml-dev "${optional_libraries[@]}")
# shellcheck disable=SC2034 # Read by the scripts that source this one.
test_packages=("${build_packages[@]}" libcmocka-dev python3 "${optional_tools[@]}")
# Installing these would start a service, so they are only unpacked, into build/tools.
# Each is a program, then the packages that it needs if not just the one of its name.
test_servers=(prometheus nats-server "mosquitto mosquitto libcjson1 libdlt2 libnsl2 libwrap0"
    "mosquitto_pub mosquitto-clients libcjson1 libmosquitto1")

say() {
    printf '%s\n' "$@" >&2
}

die() {
    say "$@"
    exit 1
}

# Asks whether what a Debian package provides works here, however it was installed.
is_usable() {
    case $1 in
    gcc) "${CC:-cc}" --version ;;
    libc6-dev) "${CC:-cc}" -E - <<<'#include <stdio.h>' ;;
    make) make --version || ninja --version ;;
    libuv1-dev) pkg-config --exists libuv ;;
    libyaml-dev) pkg-config --exists yaml-0.1 ;;
    libcmocka-dev) pkg-config --exists cmocka ;;
    libmosquitto-dev) pkg-config --exists libmosquitto ;;
    libsystemd-dev) pkg-config --exists libsystemd ;;
    libssl-dev) pkg-config --atleast-version=3 openssl ;;
    openssl) openssl version ;;
    systemd) systemd-analyze --version ;;
    dpkg-dev) dpkg-shlibdeps --version ;;
    groff-base) groff --version ;;
    iproute2) ip -V ;;
    python3) python3 -c 'import sys, unittest; sys.exit(sys.version_info < (3, 9))' ;;
    libclang-rt-dev) compgen -G "$(clang -print-runtime-dir)/libclang_rt.fuzzer*" ;;
    *) "$1" --version ;;
    esac </dev/null >/dev/null 2>&1
}

list_missing() {
    local package
    for package in "$@"; do
        is_usable "$package" || echo "$package"
    done
}

apt_install() {
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=120)
    local by_hand="apt-get update && apt-get install --no-install-recommends $*"

    if ((EUID != 0)); then
        command -v sudo >/dev/null ||
            die "Packages are missing, and there is no sudo. As root, run:" "    $by_hand"
        apt=(sudo "${apt[@]}")
    fi
    say "Installing $*"
    # One unreachable source fails the update, though the others may have all that is needed.
    "${apt[@]}" update >&2 || say "The package lists could not all be updated."
    "${apt[@]}" install -y --no-install-recommends "$@" >&2 ||
        die "The packages could not be installed. As root, run:" "    $by_hand"
}

# Takes Debian package names. Needs no root and no network if nothing is missing.
install_required() {
    local missing
    mapfile -t missing < <(list_missing "$@")
    ((${#missing[@]} > 0)) || return 0

    command -v apt-get >/dev/null ||
        die "Install your system's counterparts of these Debian packages, then try again:" \
            "    ${missing[*]}"
    apt_install "${missing[@]}"

    mapfile -t missing < <(list_missing "$@")
    ((${#missing[@]} == 0)) || die "Installed, but too old or not usable: ${missing[*]}"
}

# Never fails, and never asks for a password.
install_optional() {
    local missing
    mapfile -t missing < <(list_missing "$@")
    ((${#missing[@]} > 0)) || return 0

    if ((EUID == 0)) || sudo -n true 2>/dev/null; then
        (install_required "${missing[@]}") && return
    fi
    say "Going on without ${missing[*]}."
}

install_missing() {
    local package required=() optional=()

    for package in "$@"; do
        if [[ " ${optional_libraries[*]} ${optional_tools[*]} " == *" $package "* ]]; then
            optional+=("$package")
        else
            required+=("$package")
        fi
    done
    install_required "${required[@]}"
    install_optional "${optional[@]}"
}

# unpack PROGRAM [PACKAGE...]: by default, the package of the program's name. Needs no root.
unpack() (
    local PATH=$PWD/build/tools/usr/bin:$PWD/build/tools/usr/sbin:$PATH package

    command -v "$1" >/dev/null && exit
    (($# == 1)) || shift
    mkdir -p build/tools && cd build/tools || exit
    say "Unpacking $* into build/tools"
    apt-get -q download "$@" >&2 || exit
    for package in "$@"; do
        dpkg-deb --extract "$package"_*.deb . && rm "$package"_*.deb || exit
    done
)

unpack_test_servers() {
    local server words status=0

    for server in "${test_servers[@]}"; do
        read -ra words <<<"$server"
        unpack "${words[@]}" || status=1
    done
    return "$status"
}

# configure FOLDER [CMAKE-OPTION...]: optimised, unless the options say otherwise.
configure() {
    local folder=$1 cache=$1/CMakeCache.txt
    shift

    if ! mkdir -p "$folder" || [[ ! -w $folder ]]; then
        die "$(id -un) cannot write to $PWD/$folder. Change its owner, or use a copy of your own."
    fi
    # CMake refuses a cache that was made before the checkout was moved or copied.
    if [[ -f $cache && ! $(sed -n 's/^CMAKE_HOME_DIRECTORY:INTERNAL=//p' "$cache") -ef . ]]; then
        rm -rf "$cache" "$folder/CMakeFiles"
    fi
    if [[ ! -f $cache ]] && command -v ninja >/dev/null; then
        set -- -G Ninja "$@"
    fi
    cmake -S . -B "$folder" --log-level=WARNING -DCMAKE_BUILD_TYPE=RelWithDebInfo \
        -DMLAP_SANITIZE= "$@" >&2
}

# build FOLDER [--target NAME...]
build() {
    cmake --build "$@" --parallel "$cores" >&2
}

# run_tests FOLDER [CTEST-OPTION...]
run_tests() (
    cd "$1" || exit
    shift
    # The system tests mostly wait for timers, so more tests than cores can run at once.
    exec ctest --parallel $((cores + 2)) --output-on-failure --no-tests=error "$@"
)
