#!/usr/bin/env bash
# Runs random machines through legal commands on every core, and judges them by the simulator's truth.
#
# Usage: scripts/campaign.sh FIRST_SEED COUNT [--faults] [--calibrated] [--show] [--shrink KIND]
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/lib/packages.sh
source scripts/lib/packages.sh

need_packages "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}" python3 >&2
cmake --preset default --log-level=WARNING >/dev/null
cmake --build --preset default --target focctl --parallel "$(nproc)" >&2
exec /usr/bin/python3 -B tests/campaign/campaign.py "$@"
