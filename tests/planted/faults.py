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
        """Only quick scale has verdicts, and our own studies are checked at no other."""
        is_own_study = self.experiment.startswith("beyond_")
        return ["quick"] if self.differs or is_own_study else ["smoke", "quick"]


_TEXT = Path(__file__).with_name("faults.yaml").read_text("utf-8")
FAULTS = [Fault(name, **entry) for name, entry in yaml.safe_load(_TEXT).items()]
