"""bin/paramrel, on a copy of it whose Python only pretends to install."""

import os
import shutil
import subprocess
import sys
import sysconfig

import pytest

from tests.support import ROOT

# Stands in for `python -m venv` and `python -m pip`, which need a network and half a minute.
DRIVER = """#!{python}
import importlib.util, os, sys, time, venv
if sys.argv[1] == "-c":
    sys.exit(0)
spec = importlib.util.spec_from_file_location("bootstrap", sys.argv[2])
bootstrap = importlib.util.module_from_spec(spec)
spec.loader.exec_module(bootstrap)

def run(lock, *command):
    if "venv" in command:
        venv.create(bootstrap.VENV, symlinks=True)
    elif "pip" in command:
        with open(bootstrap.ROOT / "installs", "a") as log:
            log.write("x")
        sys.stdin.read()
        time.sleep(0.2)
        if os.environ.get("INTERRUPT"):
            os.kill(os.getpid(), 9)
        (packages,) = bootstrap.VENV.glob("lib/*/site-packages")
        (packages / "test.pth").write_text({paths!r})

bootstrap.run = run
sys.argv = sys.argv[2:]
sys.exit(bootstrap.main())
"""


@pytest.fixture
def checkout(tmp_path):
    root = tmp_path / "a checkout"
    shutil.copytree(ROOT / "bin", root / "bin", symlinks=True)
    (root / "paramrel_cli/shell").mkdir(parents=True)
    for file in ("pyproject.toml", "paramrel_cli/shell/bootstrap.py"):
        shutil.copy(ROOT / file, root / file)
    driver = tmp_path / "python"
    driver.write_text(
        DRIVER.format(python=sys.executable, paths=f"{ROOT}\n{sysconfig.get_path('purelib')}\n")
    )
    driver.chmod(0o755)
    return root


def launch(checkout, line, stdin="", **env):
    """With cron's bare environment, in another folder."""
    env |= {
        "PATH": f"{checkout}/bin:/usr/bin:/bin",
        "PARAMREL_PYTHON": str(checkout.parent / "python"),
    }
    return subprocess.run(
        ["/bin/sh", "-c", line],
        input=stdin,
        env=env,
        cwd=checkout.parent,
        capture_output=True,
        text=True,
        timeout=300,
    )


def installs(checkout):
    return len((checkout / "installs").read_text())


def test_four_stages_at_once_install_once_and_leave_stdin_alone(checkout, pr):
    line = "pr-group | pr-fit | pr-regress | pr-forecast --m0 550 --s0 190 --norm :900"
    done = launch(checkout, line, pr("example sim-usat-train").out)
    assert (done.returncode, done.stderr, len(done.stdout.splitlines())) == (0, "", 5)
    assert installs(checkout) == 1


def test_it_installs_again_only_when_it_must(checkout):
    assert launch(checkout, "paramrel --version", INTERRUPT="1").returncode != 0
    assert launch(checkout, "paramrel --version; paramrel --version").stdout.count("paramrel") == 2
    assert installs(checkout) == 2
    with open(checkout / "pyproject.toml", "a") as file:
        file.write("# changed\n")
    assert launch(checkout, "paramrel --version; paramrel --version").returncode == 0
    assert installs(checkout) == 3
    moved = checkout.rename(checkout.parent / "moved")
    assert launch(moved, "paramrel --version").returncode == 0
    assert installs(moved) == 4


def test_links_from_elsewhere_keep_their_command(checkout):
    os.symlink("a checkout/bin/pr-fit", checkout.parent / "fit-it")
    os.symlink(checkout / "bin/paramrel", checkout.parent / "tool")
    (checkout.parent / "typer.py").write_text("raise SystemExit('the working folder was imported')")
    assert "Usage: pr-fit" in launch(checkout, "./fit-it --help").stdout
    assert "Usage: pr-group" in launch(checkout, "./tool group --help").stdout


def test_python_knows_its_own_path_when_there_is_no_environment(checkout):
    (checkout / "paramrel_cli/shell/bootstrap.py").write_text(
        "import sys; sys.exit(f'executable: {sys.executable}')"
    )
    done = subprocess.run([checkout / "bin/paramrel"], env={}, capture_output=True, text=True)
    if "no Python 3.11" in done.stderr:
        pytest.skip("this system has no Python 3.11 in the usual places")
    assert done.stderr.startswith("executable: /")
