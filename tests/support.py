"""Small cases, and ways to run the command."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import tomli_w

from fem_caster import Case

ROOT = Path(__file__).parent.parent
STEEL = {
    "density": "7800 kg/m^3",
    "specific_heat": "500 J/(kg K)",
    "conductivity": "40 W/(m K)",
}
FREEZING = {"latent_heat": "260 kJ/kg", "solidus": "1450 degC", "liquidus": "1510 degC"}


def bar(values=None):
    """100 mm of steel with its start at 100 °C, changed by dotted keys."""
    data = {
        "geometry": {"type": "layers", "layers": [{"name": "bar", "thickness": "100 mm"}]},
        "materials": {"steel": STEEL},
        "regions": {"default": {"material": "steel", "initial_temperature": "20 degC"}},
        "boundaries": {"start": {"temperature": "100 degC"}},
    }
    return Case(data, source="bar.toml").with_values(values or {})


def billet(values=None):
    """A coarse, curved billet strand, changed by dotted keys."""
    data = {
        "strand": {
            "model": "slice",
            "section": {"shape": "rectangle", "width": "150 mm", "thickness": "150 mm"},
            "radius": "9 m",
            "length": "22 m",
            "material": "steel",
            "speed": "2.4 m/min",
            "pouring_temperature": "1545 degC",
            "mould": {
                "length": "1 m",
                "meniscus": "120 mm",
                "htc": "1300 W/(m^2 K)",
                "ambient": "35 degC",
            },
            "zones": [{"name": "Z1", "start": "1 m", "end": "6 m", "flow": "300 l/min"}],
            "air": {"htc": "10 W/(m^2 K)", "ambient": "30 degC", "emissivity": 0.8},
            "mesh": {"resolution": 0.4},
        },
        "materials": {"steel": STEEL | FREEZING},
        "probes": {"side": {"distance": "4 m", "at": "side"}},
    }
    return Case(data, source="billet.toml").with_values(values or {})


def saved(case, path):
    """Write a Case or a dictionary as a case file."""
    path.write_text(tomli_w.dumps(case.to_dict() if isinstance(case, Case) else case))
    return path


def python(*arguments, ranks=1, cwd=None, env=None, timeout=240):
    launcher = []
    if ranks > 1:
        folders = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        launcher = [shutil.which("mpirun", path=folders), "-n", str(ranks)]
    return subprocess.run(
        [*launcher, sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=timeout,
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": str(ROOT)} | (env or {}),
    )


def command(*arguments, **options):
    """Run fem-caster in a process of its own; `ranks` puts it under mpirun."""
    return python("-m", "fem_caster", *arguments, **options)


def order(sizes, errors):
    """The fitted order at which errors fall as `sizes` (cells or steps) grow."""
    return -np.polyfit(np.log(sizes), np.log(np.abs(errors)), 1)[0]
