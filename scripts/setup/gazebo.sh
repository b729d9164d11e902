# shellcheck shell=bash disable=SC2154  # common.sh sets $root and $cache.
# Gazebo Harmonic for scripts/gazebo-test: the one on the PATH, or else conda-forge's.

install_gazebo() {
  local folder=$1
  command -v micromamba >/dev/null ||
    fail "there is no gz. Install Gazebo Harmonic, or micromamba to have it fetched from conda-forge."
  say "There is no gz: installing Gazebo Harmonic from conda-forge into $folder (3 GB)"
  quietly micromamba create --yes --prefix "$folder/conda" --override-channels --channel conda-forge \
    gz-sim8 gz-tools2
  # gz runs on the first ruby on the PATH. The rest, a Python among it, would hide ROS's.
  mkdir "$folder/bin"
  ln -s "$folder"/conda/bin/{gz,ruby} "$folder/bin"
}

use_gazebo() {
  local folder=$cache/gazebo-harmonic
  command -v gz >/dev/null && return
  # Lidars are rendered, by Mesa if there is no graphics card.
  need_packages libegl-mesa0 libgl1-mesa-dri
  once "$folder" install_gazebo "$folder"
  prepend PATH "$folder/bin"
  export OGRE2_RESOURCE_PATH=$folder/conda/lib/OGRE-Next
}
