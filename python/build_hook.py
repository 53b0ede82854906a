"""Builds the Go half of the package into a wheel."""

import os
import platform
import re
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def platform_tag(library: Path) -> str:
    """Names the oldest glibc that has all the library's symbols, which are its only need."""
    versions = re.findall(rb"\0GLIBC_2\.(\d+)", library.read_bytes())
    if not versions:
        return re.sub(r"[-.]", "_", sysconfig.get_platform()).replace("universal2", platform.machine())
    return f"manylinux_2_{max(17, *map(int, versions))}_{platform.machine()}"


class GoLibrary(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if self.target_name != "wheel":
            return
        if os.name != "posix" or shutil.which("go") is None:
            raise RuntimeError("rsg is built from source on Linux or macOS, with Go 1.26 and a C compiler")
        self.scratch = tempfile.TemporaryDirectory()
        folder = Path(self.root, "python", "rsg") if version == "editable" else Path(self.scratch.name)
        library = folder / "librsg.so"
        flags = ["-tags=python", "-buildmode=c-shared", "-buildvcs=false", "-trimpath", "-ldflags=-s"]
        subprocess.run(
            ["go", "build", *flags, "-o", str(library), "./python/library"],
            cwd=self.root,
            env={**os.environ, "CGO_ENABLED": "1"},
            check=True,
        )
        build_data.update(pure_python=False, tag=f"py3-none-{platform_tag(library)}")
        if version != "editable":
            build_data["force_include"][str(library)] = "rsg/librsg.so"
