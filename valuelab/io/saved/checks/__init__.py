"""What a loaded object must satisfy before a compiled kernel, which checks no index, may see it.

A module here serves one family of classes, and is imported only when a file holds one of them. A check
raises `ValueError`. It may rely on the object's parts, which were built and checked before it.
"""
