"""Seeds by name, so that no draw depends on the order of work."""

import hashlib
import json


def derive_seed(seed: int, *names: str | int) -> int:
    """The seed, below 2^63, of the stream with these names within the run of this seed.

    >>> derive_seed(0, "train") == derive_seed(0, "train") != derive_seed(0, "test")
    True
    """
    digest = hashlib.sha256(json.dumps([seed, *names]).encode()).digest()
    return int.from_bytes(digest[:8], "big") >> 1
