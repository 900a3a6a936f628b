"""The commands that talk to a daemon, and the API under them."""

import json
import re
import subprocess

import pytest

from harness import PATIENCE_S, PROGRAM, eventually, line, mbsim

PLANT = line(
    {"name": "gas", "use": "rm-6000-oxygen.json", "address": 1},
    {"name": "gw", "model": "sdd-485mb", "address": 2},
    {"name": "oven", "model": "ttx-800", "address": 3, "points": {"ch2.sv": 1.5}},
    {
        "name": "m",
        "model": "generic",
        "address": 9,
        "registers": [
            {"name": "big", "ref": 40001, "type": "u64", "value": 2**64 - 1},
            {"name": "edge", "ref": 40005, "type": "i64", "value": -(2**53)},
            {"name": "float", "ref": 40009, "type": "f32", "value": 230.1},
            {"name": "double", "ref": 40011, "type": "f64", "value": 0.30000000000000004},
            {"name": "text", "ref": 40015, "type": "string", "length": 16},
        ],
    },
)


@pytest.fixture
def daemon(start):
    return start(PLANT, "--clock", "manual")


def test_get_prints_bare_values_lists_and_raw_registers(daemon):
    names = [
        "gas.reading",
        "gw.powered",
        "gas:holding:0x2",
        "gw:discrete:0x410",
        "oven@4:holding:0x200",
        "m.float",
        "m.big",
        "m.double",
    ]
    assert [daemon.get(name) for name in names] == [
        "20.9",
        "true",
        "209",
        "1",
        "15",
        "230.1",
        str(2**64 - 1),
        "0.30000000000000004",
    ]
    assert daemon.get("gw.fault.d*") == "gw.fault.dg_short=false\ngw.fault.d24_short=false"
    assert (
        daemon("get", "gas.alarm1", "gas.alarm2").stdout == "gas.alarm1=false\ngas.alarm2=false\n"
    )
    assert daemon("get", "gas.reading", "gas:holding:2").stdout.startswith("gas.reading=20.9\n")
    everything = json.loads(daemon("get", "*", "--json").stdout)["points"]
    assert everything["gas.reading"] == 20.9 and everything["oven.ch2.sv"] == 1.5


def test_wide_integers_nan_and_infinities_travel_as_strings(daemon):
    daemon.api(
        "POST", "/v1/set", {"points": {"m.float": "nan", "m.double": "-inf", "m.text": 'a="b" ü'}}
    )
    assert daemon.api(
        "GET", "/v1/points?name=m.big&name=m.edge&name=m.float&name=m.double&name=m.text"
    )["points"] == {
        "m.big": str(2**64 - 1),
        "m.edge": -(2**53),
        "m.float": "nan",
        "m.double": "-inf",
        "m.text": 'a="b" ü',
    }
    daemon.api("POST", "/v1/set", {"points": {"m.big": 2**53 + 1}})
    assert daemon.get("m.big") == str(2**53 + 1)


@pytest.mark.parametrize(
    "words, message",
    [
        (["set", "gas.smoke=true", "gw.supply_voltage=-5"], "outside the range"),
        (["set", "gas.smoke=true", "gas.reading=1"], "read-only"),
        (["set", "gas.smoke=true", "gaz.smoke=true"], 'did you mean "gas"'),
        (["set", "gas.smoke=true", "gas.concentration=nan"], "not a finite number"),
        (["set", "gas.smoke=true", "m.text=" + "x" * 17], "longer than 16 bytes"),
        (["set", "gas.smoke=true", "gas.smoke=false"], "repeated"),
        (["set", "gas.smoke"], "POINT=VALUE"),
        (["set", "gas.acknowledge=true"], "press it"),
        (["press", "gas.smoke"], "not a button"),
        (["get", "gw.dg_short"], 'dg_short"?'),
        (["get", "nothing*"], "no point matches"),
        (["get", "gas:holding:32"], "does not have that address"),
        (["get", "gas:holdings:0"], 'did you mean "holding"'),
        (["release", "gas.smoke"], "not forced"),
        (["wait", "gas.smoke=true", "--timeout", "5"], "with a unit"),
        (["clock", "advance", "-1s"], "not a duration"),
        (["clock", "speed", "0"], "not a speed"),
        (["clock", "stop"], "advance"),
        (["fault", "clear", "7"], "no fault 7"),
        (["fault", "add", "drop", "--devise", "gas"], "did you mean --device"),
        (["journal", "--line", "buss"], 'did you mean "bus"'),
        (["expect", "--device", "gas"], "--count"),
        (["stauts"], 'did you mean "status"'),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(daemon, words, message):
    done = daemon(*words, status=2)
    assert message in done.stderr and done.stdout == ""
    assert daemon.get("gas.smoke") == "false" and daemon.journal() == []


def test_force_press_and_reset(daemon):
    daemon("force", "gas.reading=5")
    assert (
        daemon.get("gas.new.alarm1") == "true" and "reading=5 (forced)" in daemon("status").stdout
    )
    daemon("release", "*")
    daemon("press", "gas.acknowledge")
    assert (daemon.get("gas.reading"), daemon.get("gas.new.alarm1")) == ("20.9", "false")
    daemon("set", "gas.concentration=3")
    daemon("clock", "advance", "1h")
    daemon("expect", "--count", "1", status=1)
    daemon("reset")
    assert daemon.get("gas.reading") == "20.9" and daemon("clock").stdout == "0s, paused\n"
    assert daemon.stop() == 1


def test_wait_returns_when_the_point_gets_there_and_says_why_not(daemon):
    daemon("set", "gas.powered=false")
    daemon("set", "gas.powered=true")
    late = daemon("wait", "gas.state=measuring", "--timeout", "10ms", status=1)
    assert "warming-up" in late.stderr and "clock is stopped" in late.stderr
    with subprocess.Popen(
        [PROGRAM, "wait", "gas.reading>=20", "--timeout", "100s", "--control", daemon.control]
    ) as waiting:
        daemon("clock", "advance", "25s")
        assert waiting.wait(PATIENCE_S) == 0


def test_the_clock_can_be_sped_up_and_paused(daemon):
    daemon("clock", "speed", "1000")
    eventually(lambda: daemon.api("GET", "/v1/clock")["now_us"] > 60_000_000)
    daemon("clock", "pause")
    before = json.loads(daemon("clock", "--json").stdout)
    assert before["paused"] and before["speed"] == 1000
    daemon("clock", "advance", "1h30m")
    assert daemon.api("GET", "/v1/clock")["now_us"] == before["now_us"] + 5400_000_000


@pytest.mark.parametrize("words, cause", [(["clock", "pause"], "a pause"), (["reset"], "a reset")])
def test_an_advance_that_is_cut_short_says_so(start, words, cause):
    moving = {"name": "d", "model": "generic", "address": 1,
              "config": {"tick": "100ms", "script": "function on_tick() end"}}
    daemon = start(line(moving), "--clock", "manual")
    advance = [PROGRAM, "--control", daemon.control, "clock", "advance", "36500d"]
    with subprocess.Popen(advance, stderr=subprocess.PIPE, text=True) as advancing:
        eventually(lambda: daemon.api("GET", "/v1/clock")["now_us"] > 0)
        daemon(*words)
        assert f"{cause} cut the advance short" in advancing.communicate(timeout=PATIENCE_S)[1]
    assert advancing.returncode == 3
    stopped_us = daemon.api("GET", "/v1/clock")["now_us"]
    assert daemon.api("POST", "/v1/clock", {"advance": "1s"})["now_us"] == stopped_us + 1_000_000


def test_status_is_the_route(daemon):
    printed, served = json.loads(daemon("status", "--json").stdout), daemon.api("GET", "/v1/status")
    assert printed.pop("real_us") < served.pop("real_us") and printed == served


@pytest.mark.parametrize(
    "method, path, body, status",
    [
        ("GET", "/v1/nothing", None, 404),
        ("GET", "/v1/set", None, 405),
        ("GET", "/v1/devices/x", None, 404),
        ("POST", "/v1/set", "{", 400),
        ("POST", "/v1/set", "[]", 400),
        ("POST", "/v1/set", None, 400),
        ("POST", "/v1/set", {"point": {}}, 400),
        ("GET", "/v1/status?x=%FF", None, 400),
        ("POST", "/v1/clock", {}, 400),
    ],
)
def test_the_api_refuses_in_json(daemon, method, path, body, status):
    assert daemon.api(method, path, body, status)["error"]


def test_every_command_has_help_and_takes_json():
    commands = re.findall(r"^  ([a-z]+)  ", mbsim("--help").stdout, re.M)
    assert len(commands) >= 17
    for command in commands:
        text = mbsim(command, "--help").stdout
        assert text.startswith(f"Usage: mbsim {command}") and "--json" in text
    assert re.fullmatch(r"mbsim \d+\.\d+\.\d+\n", mbsim("--version").stdout)


def test_models_lists_every_model_and_its_tables():
    names = [model["name"] for model in json.loads(mbsim("models", "--json").stdout)["models"]]
    assert set(names) >= {
        "generic",
        "rd100",
        "rd400",
        "rd500",
        "rd700",
        "rd900",
        "rm-6000",
        "sdd-485mb",
        "spreadrouter-mw",
        "ttx-800",
    }
    for name in names:
        assert "powered" in mbsim("models", name.upper()).stdout
    assert "rm-6000" in mbsim("models", "rm600", status=2).stderr
