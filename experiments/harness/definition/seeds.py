"""Seeds by name, so that no draw depends on the order of work."""

import hashlib
import json


def derive_seed(seed: int, *names: str | int) -> int:
    """Derive the seed of a named random stream, so that no draw depends on the order of work.

    Parameters
    ----------
    seed : int
        The seed of the run, usually ``config.seed``.
    *names : str or int
        What the stream is for, such as ``"train", 3``.

    Returns
    -------
    int
        A seed from 0 to 2^63 - 1, the same on every machine.

    Examples
    --------
    >>> derive_seed(0, "train") == derive_seed(0, "train") != derive_seed(0, "test")
    True
    """
    digest = hashlib.sha256(json.dumps([seed, *names]).encode()).digest()
    return int.from_bytes(digest[:8], "big") >> 1
