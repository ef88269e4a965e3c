"""Writing a file so that a failure, or Ctrl-C, leaves the old one as it was."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .errors import RandCopulaError, visible


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device is not replaced
            with open(path, "wb") as stream:
                yield stream
            return
        target = Path(path).resolve()
        draft = target.with_name(f".{secrets.token_hex(8)}.part")
        try:
            with open(draft, "xb") as stream:
                yield stream
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise RandCopulaError(
            f"cannot write {visible(str(path))}: {error.strerror}; choose another place"
        ) from error
