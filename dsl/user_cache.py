"""The user's own folder for what takes long to work out again."""

import os
import sys
from pathlib import Path


def user_cache() -> Path | None:
    """What is kept there is run as code, so it is None if another user could write to it."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or _usual_place()) / "esched"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return None
    if sys.platform != "win32" and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        return None
    return folder


def _usual_place() -> Path:
    """One that roaming profiles and backups leave out."""
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData/Local")
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
