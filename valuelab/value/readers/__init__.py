"""One module for each tree library, each with the functions of `Reader`."""

from valuelab.value.readers.dispatch import Reader, reader_for
from valuelab.value.readers.libraries import import_library
from valuelab.value.readers.tree import Tree, Trees

__all__ = ["Reader", "Tree", "Trees", "import_library", "reader_for"]
