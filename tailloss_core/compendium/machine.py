"""The processor and the software that a result was made on."""

import platform
from importlib import metadata
from pathlib import Path
from typing import Any

PACKAGES = (
    "tailloss",
    "numpy",
    "scipy",
    "pandas",
    "matplotlib",
    "pillow",
    "papermill",
    "ipykernel",
)


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":", 1)[1].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor() or platform.machine()


def environment() -> dict[str, Any]:
    versions = {"python": platform.python_version()} | {n: metadata.version(n) for n in PACKAGES}
    return {"versions": versions, "processor": processor(), "system": platform.system()}
