"""Saved models: an npz file of plain arrays, with a JSON header that says how they fit together."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

import valuelab
from valuelab.errors import InputError, warn
from valuelab.files import File, check_path, read_arrays, write_arrays
from valuelab.io.saved import registry
from valuelab.io.saved.reader import DamageError, Reader
from valuelab.io.saved.writer import Writer
from valuelab.provenance import Provenance, from_plain, of_python_call

# Format 2 adds calendar dates, and a version for each tag. In format 1, every record has version 1.
KIND, VERSION = "saved model", 2


def save(model: object, path: File, inputs: Iterable[File] = ()) -> None:
    """Write a fitted value estimator or a policy to a file that holds no code.

    Trees are stored as arrays, without the regressor that fitted them, so a loaded `TreeValue` gives
    values but cannot be fitted again. A function of your own, or a `LocalVolatility`, is left out, and
    `load` asks for it.

    Parameters
    ----------
    model : object
        A fitted value estimator or proxy; a policy for exercise, shortfall or allocation; or an
        object of a class that you have given to `register`. A subclass needs a `register` of its
        own.
    path : str or path-like
        The file, by custom "*.vlab". An old one is replaced only once the new one is complete.
    inputs : iterable of str or path-like, optional
        The files that the model was made from. It records their names and hashes, for `made_from`.

    Raises
    ------
    InputError
        If the model is not fitted, if it or one of its parts is of an unregistered class, or if the
        file cannot be written.

    See Also
    --------
    load : Read the file back.
    register : Let a class of your own be saved.

    Examples
    --------
    >>> from valuelab.drivers import Gaussian
    >>> from valuelab.value import PolynomialValue
    >>> X = Gaussian(2, 1).sample(10, rng=0)
    >>> save(PolynomialValue(Gaussian(2, 1)).fit(X, X.sum(axis=(1, 2)) ** 2), "V.vlab")  # doctest: +SKIP
    """
    listed = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    files = [check_path("inputs", file) for file in listed]
    write(model, path, of_python_call(model, "valuelab.io.save", files))


def write(model: object, path: File, provenance: Provenance) -> None:
    """As `save`, with this record of what the model was made from."""
    if registry.type_of(model) is None:
        if type(model).__module__.startswith("valuelab."):
            raise InputError(
                f"a {type(model).__name__} cannot be saved; model must be a value estimator or a "
                "policy, other than those of TreeExercise and RestrictedAdaptive"
            )
        raise InputError(
            "model must be a value estimator or a policy, as in save(model, path); got a "
            f"{type(model).__name__}. A class or subclass of your own needs valuelab.io.register first"
        )
    if not _is_fitted(model):
        raise InputError(f"this {type(model).__name__} is not fitted; call fit(X, y) first")
    writer = Writer()
    header = {"root": writer.encode(model, "model"), "objects": writer.records}
    header |= {
        "versions": writer.versions,
        "needs": writer.needs,
        "written_by": valuelab.__version__,
        "made_from": asdict(provenance),
    }
    header["checksum"] = _checksum(header, writer.arrays)
    write_arrays(check_path("path", path), KIND, VERSION, header, writer.arrays)


def load(path: File, **left_out: Any) -> Any:
    """Read a model that `save` or the command `valuelab fit` wrote, in this or an earlier release.

    Each array's type, shape and indices are checked, alone and against the rest of the model. A
    checksum shows any other change since `save`.

    Parameters
    ----------
    path : str or path-like
        The file.
    **left_out : object
        What `save` left out, by name, as in ``payoff=my_function``. The error for a missing one lists
        the names.

    Returns
    -------
    object
        The model. For a file of `valuelab fit`, its value estimator.

    Raises
    ------
    InputError
        If the file is damaged, is newer than this code, or holds a class that is not registered; or if
        `left_out` is not what it needs. The message names the record and the fault.

    Warns
    -----
    UserWarning
        For each of a value estimator's `caveats_`.

    See Also
    --------
    save : Write such a file.

    Examples
    --------
    >>> load("V.vlab").value([[[1.0]]], t=1)  # doctest: +SKIP
    array([2.])
    """
    model = read(path, left_out)
    record_type = registry.type_of(model)
    model = model.value if record_type and record_type.tag == "Book" else model
    for caveat in getattr(model, "caveats_", ()):
        warn(f"{path}: {caveat}")
    return model


def made_from(path: File) -> Provenance | None:
    """Read what a saved model was made from.

    Parameters
    ----------
    path : str or path-like
        The file.

    Returns
    -------
    Provenance or None
        Its inputs' names and hashes, the command, the versions and the checks. None for a file of an
        earlier release, which has no such record.

    Raises
    ------
    InputError
        If the file is damaged, or has been changed since it was saved.

    Examples
    --------
    >>> made_from("book.vlab").command  # doctest: +SKIP
    'valuelab fit scenarios.csv --out book.vlab'
    """
    header, arrays = read_arrays(check_path("path", path), KIND, VERSION)
    _require_unchanged(path, header, arrays)
    try:
        return from_plain(header["made_from"]) if "made_from" in header else None
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}") from error


def read(path: File, left_out: Mapping[str, Any]) -> Any:
    """As `load`, but a file of `valuelab fit` gives its whole `ScenarioFit`."""
    header, arrays = read_arrays(check_path("path", path), KIND, VERSION)
    if isinstance(needs := header.get("needs"), list) and set(map(str, needs)) != set(left_out):
        wanted = "".join(f", {name}=..." for name in needs)
        raise InputError(
            f"{path} takes load(path{wanted}) in Python, got {sorted(left_out) or 'no more'}"
        )
    try:
        model = Reader(arrays, left_out).build(header)
    except registry.UnknownRecordError as error:
        raise InputError(f"{path} {error}") from error
    except DamageError as error:
        other_cause = f", or does not fit the given {' and '.join(left_out)}" if left_out else ""
        raise InputError(f"{path} is damaged{other_cause}: {error}") from error
    if not _is_fitted(model):
        raise InputError(f"{path} is damaged: its {type(model).__name__} is not fitted")
    _require_unchanged(path, header, arrays)  # last, since the checks above name the fault
    return model


def _require_unchanged(path: File, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> None:
    """Files of earlier releases have no checksum."""
    if "checksum" in header and header["checksum"] != _checksum(header, arrays):
        raise InputError(f"{path} is damaged: it has been changed since it was saved")


def _checksum(header: Mapping[str, Any], arrays: Mapping[str, Any]) -> str:
    """Of all that makes the model. It shows a change that leaves a sound model, but another one."""
    parts = [header.get(key) for key in ("root", "objects", "versions")]
    parts += [header["made_from"]] if "made_from" in header else []
    digest = hashlib.sha256(json.dumps(parts).encode())
    for name, array in sorted(arrays.items()):
        plain = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        digest.update(f"{name} {plain.dtype.str} {array.shape}".encode())
        digest.update(plain.reshape(-1).view(np.uint8).data)
    return digest.hexdigest()


def _is_fitted(model: object) -> bool:
    return bool(getattr(model, "__sklearn_is_fitted__", lambda: True)())
