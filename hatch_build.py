"""Make an editable install expose `spillwatch`, and not the folders that stand beside it."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

NO_LINKS = """\
An editable install needs the links in spillwatch/, which this copy of the source lacks.
Install with `python -m pip install .`, which needs none, or clone again with
`git clone -c core.symlinks=true`."""


class EditableHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "editable":
            return
        root = Path(self.root)
        if not all((root / link).is_dir() for link in self.build_config.sources.values()):
            raise SystemExit(NO_LINKS)
        link = root / self.build_config.dev_mode_dirs[0] / "spillwatch"
        if not link.is_symlink():
            link.parent.mkdir(exist_ok=True)
            link.symlink_to(Path("..", "spillwatch"), target_is_directory=True)
