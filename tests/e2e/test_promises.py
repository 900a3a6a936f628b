"""What worked with a release works with this one. Exit statuses are held by test_run.py."""

import json
import shutil

import pytest

from harness import ROOT, Wire, rtu
from surface import all_names

each_release = pytest.mark.parametrize(
    "release", sorted((ROOT / "tests/promises").iterdir()), ids=lambda path: path.name
)


@each_release
def test_every_name_is_still_there(release):
    promised = (release / "names.txt").read_text().splitlines()
    assert promised and sorted(set(promised) - set(all_names())) == []


@each_release
def test_its_profile_scenario_and_state_open_whole(start, release):
    expected = json.loads((release / "expected.json").read_text())
    shutil.copytree(release / "state", "state")
    daemon = start(
        release / "profile.json",
        "--scenario",
        release / "scenario.json",
        "--state",
        "state",
        "--clock",
        "manual",
    )
    daemon("clock", "advance", "45s")
    points = expected["points after 50s"]
    assert daemon.api("GET", "/v1/clock")["now_us"] == 50_000_000
    assert daemon.api("POST", "/v1/get", {"points": list(points)})["points"] == points
    with Wire(daemon.pty) as wire:
        wire.expect(rtu(expected["request"]), rtu(expected["reply"]))
    assert daemon.api("GET", "/v1/status")["scenario"]["done"] == expected["steps done"]
    assert daemon.stop() == 0
    assert "no longer stores" not in daemon.stderr.read_text()
