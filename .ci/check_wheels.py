"""Fails unless every dependency has a wheel for each system that the manual names.

Arguments go to `pip download`, such as `--python-version 3.13`.
"""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

# sys_platform, platform_machine, and the wheels that such a system takes.
SYSTEMS = {
    "Windows": ("win32", "AMD64", ["win_amd64"]),
    "Intel Mac": ("darwin", "x86_64", ["macosx_13_0_x86_64"]),
    "Apple silicon": ("darwin", "arm64", ["macosx_14_0_arm64"]),
    # Raspberry Pi OS 12 has glibc 2.36.
    "64-bit ARM Linux": (
        "linux",
        "aarch64",
        ["manylinux2014_aarch64", *(f"manylinux_2_{minor}_aarch64" for minor in range(17, 37))],
    ),
}


def requirements_on(sys_platform, platform_machine):
    """pip would judge the markers by the machine that it runs on."""
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    system = {"sys_platform": sys_platform, "platform_machine": platform_machine}
    for requirement in map(Requirement, project["dependencies"]):
        if not requirement.marker or requirement.marker.evaluate(system):
            yield f"{requirement.name}{requirement.specifier}"


for name, (sys_platform, platform_machine, tags) in SYSTEMS.items():
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pip", "download", "--quiet", "--only-binary=:all:"]
        command += ["--dest", folder, *(f"--platform={tag}" for tag in tags), *sys.argv[1:]]
        if subprocess.run([*command, *requirements_on(sys_platform, platform_machine)]).returncode:
            sys.exit(f"{name}: a dependency has no wheel")
        wheels = sorted(path.name.split("-")[:2] for path in Path(folder).iterdir())
    print(f"{name}: {', '.join(map(' '.join, wheels))}", flush=True)
