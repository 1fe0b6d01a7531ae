"""The keys on the assets that the YAML files of `price` and `allocate` share."""

from valuelab.errors import InputError
from valuelab.io.settings import Settings

JUMP_KEYS = ("jump_rate", "jump_mean", "jump_volatility", "jump_correlation")


def asset_names(settings: Settings, n_assets: int) -> list[str]:
    """The names under `assets`, or else 1, 2, ..."""
    if "assets" not in settings:
        return [str(k + 1) for k in range(n_assets)]
    names = settings.texts("assets")
    if len(set(names)) != n_assets or len(names) != n_assets:
        raise InputError(f"assets must be {n_assets} different names, got {names}")
    return names


def require_jump_rate(settings: Settings) -> None:
    """Refuse the size of jumps that would never happen."""
    if "jump_rate" not in settings:
        for name in JUMP_KEYS:
            settings.refuse(name, "needs a jump_rate")
