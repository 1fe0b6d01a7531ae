import json

import pytest

from valuelab.cli import main


@pytest.fixture
def command(capsys):
    """Runs `valuelab`, and returns its JSON, its text, or its one line of error."""

    def run(*words, status=0):
        capsys.readouterr()
        try:
            exit_status = main([str(word) for word in words])
        except SystemExit as end:
            exit_status = end.code
        out, err = capsys.readouterr()
        assert exit_status == status, err
        if status:
            (message,) = (line for line in err.splitlines() if not line.startswith("["))
            assert not out
            return message
        return json.loads(out) if "--json" in words else out

    return run
