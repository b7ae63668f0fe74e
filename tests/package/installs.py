"""Install as users do, and use it outside the checkout. `scripts/test --package` runs this."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

UV = shutil.which("uv", path=f"{os.environ['PATH']}{os.pathsep}{ROOT / '.tools/bin'}")
CLEAN = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}


def call(*words, cwd):
    done = subprocess.run(list(map(str, words)), cwd=cwd, env=CLEAN, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def repository_of_checkout(folder):
    """What a commit of the work tree would hold, with no leftovers of earlier builds."""
    listed = call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    author = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for words in (["init"], ["add", "."], [*author, "commit", "--no-verify", "-m", "Test"]):
        call("git", *words, cwd=folder)
    return folder


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_fem_caster_writes_a_case_and_runs_it(source, tmp_path):
    repository, home = repository_of_checkout(tmp_path / "repository"), tmp_path / "home"
    python, command = tmp_path / "env/bin/python", tmp_path / "env/bin/fem-caster"
    call(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    url = f"git+{repository.as_uri()}"
    if source == "wheel":
        call(python, "-m", "pip", "wheel", "--no-deps", repository, cwd=tmp_path)
        url = next(tmp_path.glob("*.whl")).as_uri()
    # The lock fixes versions, but only the project's own metadata says what is installed.
    lines = (ROOT / "requirements.lock").read_text().splitlines()
    (tmp_path / "pins").write_text("\n".join(line.rstrip("\\") for line in lines if "==" in line))
    pip = [UV, "pip", "install", "--python", python] if UV else [python, "-m", "pip", "install"]
    call(*pip, "--constraint", "pins", f"fem-caster[solver] @ {url}", cwd=tmp_path)
    shutil.rmtree(repository)
    home.mkdir()

    assert "tanker" in call(command, "new", cwd=home)
    call(command, "new", "billet", cwd=home)
    call(command, "run", "billet.toml", cwd=home)
    summary = json.loads((home / "results/billet/summary.json").read_text())
    assert 13 < summary["strand"]["metallurgical_length_m"] < 16
    assert "<svg" in (home / "results/billet/report.html").read_text()
    script = "import fem_caster as f; print(f.__file__, f.load_result('results/billet').case)"
    assert call(python, "-c", script, cwd=home).startswith(str(tmp_path / "env"))
    shutil.rmtree(tmp_path / "env")
