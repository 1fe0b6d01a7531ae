"""Lets Hydra read config files as editors save them.

Its own reader takes UTF-8 alone, and misses `# @package` behind a byte-order mark or a `---`.
"""

import io
import re
from pathlib import Path

from hydra._internal.core_plugins import file_config_source
from hydra._internal.sources_registry import SourcesRegistry
from hydra.plugins.config_source import ConfigResult
from omegaconf import OmegaConf

from experiments.harness.files import read_text


class FileConfigSource(file_config_source.FileConfigSource):
    """Hydra lets a class stand in for its own only under the same name."""

    def load_config(self, config_path: str) -> ConfigResult:
        path = Path(self.path, self._normalize_file_name(config_path))
        if not path.is_file():
            return super().load_config(config_path)
        text = read_text(path)
        stream = io.StringIO(text)
        stream.name = str(path)  # for the parser's errors
        return ConfigResult(
            config=OmegaConf.load(stream),
            path=f"{self.scheme()}://{self.path}",
            provider=self.provider,
            header=self._get_header_dict(re.sub(r"\A\s*---", "", text)),
        )


def install() -> None:
    """Use this reader from now on."""
    SourcesRegistry.instance().types[FileConfigSource.scheme()] = FileConfigSource
