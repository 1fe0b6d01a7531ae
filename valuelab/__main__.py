"""python -m valuelab: the `valuelab` command."""

from valuelab.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
