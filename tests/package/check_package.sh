#!/usr/bin/env bash
# Uses dualflux from outside the checkout: check_package.sh installed|misfit|unbuilt|deb|fetched SOURCE BUILD
set -euo pipefail
source=$2
build=$3
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp -r "$source/tests/package/consumer" .

build_copy() {
  cmake -S "$1" -B "$2" "${@:3}" >/dev/null
  cmake --build "$2" --parallel 2
}

run_main_job() {
  "$1/bin/dualflux" "$1/share/doc/dualflux/examples/cases/channels.prm" --output result
  python3 -c 'import json; assert 0 < json.load(open("result/summary.json"))["imbalance"]["max_relative"] < 1e-12'
  ldd "$1/bin/dualflux" | grep "libdualflux.* $1/"
}

case $1 in
installed)
  cmake --install "$build" --prefix "$work/first" >/dev/null
  mv first moved
  if grep -rlF -e "$source" -e "$work/first" --include='*.cmake' moved; then
    echo "These files of the package hold the paths of its build." >&2
    exit 1
  fi
  run_main_job "$work/moved"
  build_copy consumer Debug -DCMAKE_BUILD_TYPE=Debug -DCMAKE_PREFIX_PATH="$work/moved"
  build_copy consumer Release -DCMAKE_BUILD_TYPE=Release -DCMAKE_PREFIX_PATH="$work/moved" -DKEYWORD=PRIVATE
  for program in {Debug,Release}/consumer{,-with-macro}; do
    $program
  done
  # Each tutorial must find the package by itself; building one shows that it is enough.
  for step in moved/share/doc/dualflux/examples/step-*; do
    cmake -S "$step" -B "$(basename "$step")" -DCMAKE_PREFIX_PATH="$work/moved" >/dev/null
  done
  cmake --build step-2
  python3 "$source/tests/tutorials/check_step.py" 2 "$work/step-2/step-2"
  ;;
misfit)
  cmake --install "$build" --prefix "$work/prefix" >/dev/null
  for types in Release,DEBUG Debug,RELEASE; do
    if cmake -S consumer -B $types -DCMAKE_PREFIX_PATH="$work/prefix" -DCMAKE_BUILD_TYPE=${types%,*} \
      -DFLAVOUR=${types#*,} &>log; then
      echo "The flavours $types were not refused." >&2
      exit 1
    fi
    tr -s '\n ' ' ' <log | grep -o 'give deal_ii_setup_target the same flavour'
  done
  # A deal.II that was built for other instructions must hand them on, but not its warnings.
  real=$(sed -n 's/^deal.II_DIR:PATH=//p' "$build/CMakeCache.txt")
  mkdir avx
  cp "$real/deal.IIConfigVersion.cmake" avx
  printf 'include("%s/deal.IIConfig.cmake")\nstring(APPEND DEAL_II_CXX_FLAGS " -mavx2 -Wsynth")\n' "$real" \
    >avx/deal.IIConfig.cmake
  cmake -S consumer -B flags -DCMAKE_PREFIX_PATH="$work/prefix" -Ddeal.II_DIR="$work/avx" \
    -DCMAKE_BUILD_TYPE=Release -DCMAKE_EXPORT_COMPILE_COMMANDS=ON >/dev/null
  grep '"command".*consumer\.dir' flags/compile_commands.json | grep -e -mavx2 | grep -v -e -Wsynth
  ;;
unbuilt)
  # scripts/demo builds no debug library.
  rm "$build"/source/libdualflux.g.so*
  cmake --install "$build" --prefix "$work/prefix"
  ls prefix/include/dualflux/dualflux.h prefix/lib*/libdualflux.g.so
  ;;
deb)
  cpack --config "$build/CPackConfig.cmake" -B "$work"
  dpkg-deb --field ./*.deb Depends | grep libdeal.ii-dev
  dpkg-deb --extract ./*.deb root
  run_main_job "$work/root/usr"
  ;;
fetched)
  mkdir repository
  cp -r "$source"/{CMakeLists.txt,cmake,include,source} repository
  git -C repository init --quiet --initial-branch main
  git -C repository add .
  git -C repository -c user.name=test -c user.email=test@example.invalid commit --quiet --message Snapshot
  build_copy consumer fetched -DCMAKE_BUILD_TYPE=Debug -DDUALFLUX_REPOSITORY="file://$work/repository"
  fetched/consumer
  ;;
esac
