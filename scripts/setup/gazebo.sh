# shellcheck shell=bash disable=SC2154  # common.sh sets $root and $cache.
# Gazebo Classic for scripts/gazebo-test: the installed one, or else Debian 11's in a chroot, since
# later Debians have none.

install_gazebo() {
  local system=$1
  say "No Gazebo Classic is installed: installing Debian 11's into $system (2.7 GB, some minutes)"
  need_packages debootstrap debian-archive-keyring
  # In a mount namespace of its own, so that an interrupted run leaves nothing mounted.
  quietly unshare --mount debootstrap --variant=minbase bullseye "$system"
  quietly "$root/scripts/gazebo/enter" "$system" /tmp env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qy --no-install-recommends -o Dpkg::Options::=--force-unsafe-io \
    gazebo libgazebo-dev gazebo-plugin-base g++ pkg-config
  chroot "$system" apt-get clean
}

build_bridge() {
  local system=$1 folder=$2
  say "Building the bridge into $folder"
  mkdir -p "$folder"
  cp "$root/scripts/gazebo/bridge.cc" "$folder"
  # shellcheck disable=SC2016  # The inner shell expands this.
  quietly "$root/scripts/gazebo/enter" "$system" "$folder" sh -c \
    'g++ -std=c++17 -O1 bridge.cc -o bridge $(pkg-config --cflags --libs gazebo)'
}

# Sets $system to the chroot, or to nothing for an installed Gazebo, and $bridge to its bridge.
use_gazebo() {
  local folder
  system=
  if ! pkg-config --atleast-version=11 gazebo 2>/dev/null; then
    ((EUID == 0)) || fail "Gazebo Classic 11 (libgazebo-dev) is not installed, and a chroot for it needs root"
    system=$cache/gazebo-classic
    need_packages iproute2
    once "$system" install_gazebo "$system"
  fi
  folder=$cache/gazebo-bridge-$({ echo "$system" && cat "$root/scripts/gazebo/bridge.cc"; } | digest)
  once "$folder" build_bridge "$system" "$folder"
  # shellcheck disable=SC2034  # For the script that sources this one.
  bridge=$folder/bridge
}
