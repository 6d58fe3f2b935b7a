"""The processor and the software that a result was made on."""

import platform
from importlib import metadata
from pathlib import Path
from typing import Any

# A run records the version of each of these.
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
    """The processor's model, as exactly as the system tells it."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":", 1)[1].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor() or platform.machine()


def environment() -> dict[str, Any]:
    """The versions of Python and the packages, the processor, and the operating system."""
    versions = {"python": platform.python_version()}
    versions |= {package: metadata.version(package) for package in PACKAGES}
    return {"versions": versions, "processor": processor(), "system": platform.system()}
