"""Lists the packages. pyproject.toml can't find them itself, because their folders install under another name."""

from setuptools import find_packages, setup

FOLDERS = find_packages(include=["data", "flows*", "pipelines*", "schemas*"])

setup(packages=["firmwatt", *(f"firmwatt.{folder}" for folder in FOLDERS)])
