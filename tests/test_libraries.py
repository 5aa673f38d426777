"""What we assume of SimPy, matplotlib, rich and Python's imports."""

import os
import subprocess
import sys

import pytest
import simpy

from models import InputError
from scenarios.studies.progress import progress_bar
from sim import Event
from tests.support import ROOT, RUN_SIM, command, small, write


def run(steps):
    return small(type("Mine", (Event,), {"apply": lambda self, network, rng: steps(network)})(at_ms=1)).run("fixed")


@pytest.mark.filterwarnings("ignore:.*did not change the network")
def test_an_event_is_resumed_with_simpys_values_and_exceptions():
    seen = []

    def steps(network):
        first, second = network.wait(0.001), network.wait(0.002)
        seen.append(list((yield first | second)) == [first])
        me = first.env.active_process
        network.wait(0.003).callbacks.append(lambda _: me.interrupt("now"))
        try:
            yield network.wait(1)
        except simpy.Interrupt as interrupt:
            seen.append((interrupt.cause, network.time))

    run(steps)
    assert seen == [True, ("now", 0.005)]


def child(network):
    yield network.wait(0.001)
    raise KeyError("oops")


def awaits_a_child(network):
    yield network.wait(0).env.process(child(network))


def forgets_a_child(network):
    network.wait(0).env.process(child(network))


def adds_a_bad_loss(network):
    network.add_loss(lambda seconds: {}["oops"] if seconds > 0.01 else 1, link="0")


@pytest.mark.parametrize("steps", [awaits_a_child, forgets_a_child, adds_a_bad_loss])
def test_an_error_in_a_child_process_or_a_loss_function_names_its_line(steps):
    with pytest.raises(InputError, match=r"KeyError: 'oops' \(.*test_libraries\.py, line \d+: .*\"oops\""):
        run(steps)


@pytest.mark.long
def test_the_command_line_needs_neither_the_notebooks_backend_nor_the_users_matplotlibrc(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "not-installed-here")
    write("matplotlibrc", "text.usetex: True\nfont.family: No Such Font\n")
    write("onus.csv", "onu,length_km\n東京,1\n")
    done = command(
        "run", "perturbation", "--set", "network.table=onus.csv", "--set", "trace.per_onu=false", "--out", "out"
    )
    assert (done.returncode, "missing from font" in done.stderr, "Traceback" in done.stderr) == (0, True, False)


def test_the_progress_bar_leaves_print_alone(monkeypatch, capsys):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setattr("scenarios.studies.progress._QUIET_SECONDS", 0)
    with progress_bar() as show:
        show("run", 0.5)
        print("gain [/W]")
    out, error = capsys.readouterr()
    assert (out, "50%" in error) == ("gain [/W]\n", True)


@pytest.mark.long
def test_list_is_readable_in_a_windows_code_page():
    done = subprocess.run([*RUN_SIM, "list"], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert done.stdout.isascii()
    assert (b"Foschini-Miljanic" in done.stdout, b"?" in done.stdout, b"\\u" in done.stdout) == (True, False, False)


@pytest.mark.parametrize(("file", "package"), [("models", "controllers"), ("controllers", "sim"), ("sim", "scenarios")])
def test_a_file_that_hides_a_package_is_named(file, package):
    write(f"{file}.py", "")
    script = [sys.executable, write("study.py", f"import {package}")]
    done = subprocess.run(script, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": str(ROOT)})
    assert f"{file}.py hides ocdma-sim's package '{file}'; rename it" in done.stderr.splitlines()[-1]


def test_help_loads_no_numerical_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *RUN_SIM[1:], "sweep", "--help"], capture_output=True, text=True
    )
    assert ("--vary" in done.stdout, "typer" in done.stderr, "numpy" in done.stderr) == (True, True, False)
