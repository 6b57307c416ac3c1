"""Build the package from settings.ini, the one list of version, dependencies and extras."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import find_namespace_packages, setup

ini = ConfigParser(interpolation=None)
ini.read_string(Path(__file__).with_name("settings.ini").read_text("utf-8"))
settings = ini["DEFAULT"]


def extras(prefix: str, union: str, base: list[str]) -> dict[str, list[str]]:
    """The extras whose keys start with `prefix`, and one named `union` that holds them all."""
    groups = {
        key.removeprefix(prefix): base + value.split()
        for key, value in settings.items()
        if key.startswith(prefix)
    }
    return groups | {union: sorted({name for group in groups.values() for name in group})}


for_users = extras("extra_", "all", [])
setup(
    version=settings["version"],
    install_requires=settings["requirements"].split(),
    extras_require=for_users | extras("dev_", "dev", for_users["all"]),
    entry_points={"console_scripts": settings["console_scripts"].split()},
    packages=find_namespace_packages(include=["tailnb", "tailnb.*"], exclude=["*__pycache__"]),
    package_data={"tailnb": ["py.typed"]},
)
