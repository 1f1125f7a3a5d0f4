"""The campaign must find what it claims to, or its silence means nothing."""
import pathlib

import pytest

from campaign import run, shrink
from cases import Case, Generator


@pytest.fixture(autouse=True)
def in_project_root(monkeypatch):
    monkeypatch.chdir(pathlib.Path(__file__).parents[2])


def servo(script, sets=None):
    return Case("servo", sets or {}, ["enable", "zero", *script], "")


def test_a_seed_always_gives_the_same_case():
    assert Generator(7).healthy() == Generator(7).healthy()
    assert Generator(7).healthy() != Generator(8).healthy()


def test_a_healthy_run_has_no_failure():
    assert run(servo(["move 3 --wait", "stop --wait", "wait 0.6"])) == {}


@pytest.mark.parametrize("kind, script, sets", [
    ("soft_limit", ["sim spin 5", "wait 0.5"], {"limits.position_min_rad": -1, "limits.position_max_rad": 1}),
    ("speed", ["wait 0.1", "sim spin 120", "wait 0.01"], {"limits.velocity_rad_s": 100}),
    ("move:not_arrived", ["sim lock", "move 1 --wait"], {}),
    ("fault:oscillation", ["move 1", "wait 0.5"], {"control.velocity_kp_nm_s_per_rad": 0.05}),
    ("unseen:none", ["velocity 10", "wait 0.1", "sim fault none", "wait 0.3"], {}),
])
def test_each_kind_of_failure_is_found(kind, script, sets):
    assert kind in run(servo(script, sets))


def test_shrinking_leaves_only_what_the_failure_needs():
    case = servo(["velocity 20", "wait 0.1", "stop --wait", "sim lock", "move 9 --wait"], {"control.mtpa": True})
    least = shrink(case, "move:not_arrived")
    assert (least.script, least.sets) == (["enable", "sim lock", "move 9 --wait"], {})
