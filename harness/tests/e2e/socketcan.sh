#!/usr/bin/env bash
# The scenes of test_socketcan.py. They reconfigure interfaces, so they run only in ci/can-vm or in
# a network namespace of their own.
#
#   socketcan.sh BUILD_FOLDER SCENE...
#
# Each scene leaves its files in a folder of its name.
set -u
build=$1
shift
device=(--device reference --node 5)
reads=(--only sdo.upload.device-type --only sdo.upload.back-to-back --only 'sdo.abort.missing*')

# await TEXT FILE
await() {
  local tries
  for ((tries = 0; tries < 600; tries++)); do
    grep -qs "$1" "$2" && return
    sleep 0.1
  done
  echo "no \"$1\" in $2" >&2
  exit 1
}

serve() {
  "$build/canvet" sim "${device[@]}" "$@" >sim.out 2>sim.err &
  await Serving sim.err
}

run() {
  XDG_STATE_HOME=$PWD "$build/canvet" run "${device[@]}" --out out "$@"
}

unit_tests() {
  CANVET_PRIVATE_CAN=1 "$build/harness/tests/test_bus" --jobs 1 --color=never --filter "$1/*"
}

scene_vcan_units() { unit_tests vcan; }
scene_controller_units() { unit_tests controller; }

scene_vcan() {
  serve --bus vcan0
  stdbuf -oL candump -r 8000000 -L vcan0 >candump.log &
  # Marks show that candump is listening, and that it has caught up.
  until grep -qs '7FF#01' candump.log; do cansend vcan0 7FF#01 && sleep 0.2 || exit; done
  run --bus vcan0 --allow volatile "${reads[@]}" --only guarding.toggle.alternates
  cansend vcan0 7FF#02
  await '7FF#02' candump.log
}

scene_controllers() {
  serve --bus can1 --bitrate 250k
  run --bus can0 --bitrate 250k --allow volatile "${reads[@]}" --only sdo.block.upload
}

scene_lss() {
  serve --bus can1 --bitrate 250k
  stdbuf -oL ip -details -oneline monitor link >links.log &
  run --bus can0 --bitrate 250k --allow address,persistent --exclusive --only lss.bit-timing.silent-periods
  ip -details -oneline link show type can >links-after.log
}

scene_slcan_driver() {
  serve --bus pty --bitrate 250k
  slcand -F -o -c -s5 "$(cat sim.out)" slcan0 2>slcand.err &
  await slcan0 /proc/net/dev
  ip link set slcan0 up
  run --bus slcan0 "${reads[@]}"
}

for scene; do
  mkdir "$scene"
  (
    cd "$scene" || exit
    trap 'jobs -p | xargs -r kill; wait' EXIT
    "scene_$scene"
    echo $? >status
  ) >"$scene/output" 2>&1
done
