"""The faults of faults.yaml."""

from dataclasses import dataclass
from pathlib import Path

import yaml

MAY_BE_MISSED = 1


@dataclass(frozen=True)
class Fault:
    name: str
    file: str
    old: str
    new: str
    experiment: str
    differs: bool = False

    @property
    def scales(self):
        return ["quick"] if self.differs else ["smoke", "quick"]


_TEXT = Path(__file__).with_name("faults.yaml").read_text("utf-8")
FAULTS = [Fault(name, **entry) for name, entry in yaml.safe_load(_TEXT).items()]
