import json

import pytest

from valuelab.cli import main


@pytest.fixture
def command(capsys):
    """Runs `valuelab`, and returns its JSON, its text, or its one line of error."""

    def run(*words, status=0):
        capsys.readouterr()
        try:
            found = main([str(own) for own in words])
        except SystemExit as end:
            found = end.code
        out, err = capsys.readouterr()
        assert found == status, err
        if status:
            (message,) = (own for own in err.splitlines() if not own.startswith("["))
            assert not out
            return message
        return json.loads(out) if "--json" in words else out

    return run
