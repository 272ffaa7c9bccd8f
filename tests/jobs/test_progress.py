import os
import sys
from types import SimpleNamespace

import pytest
from processes import needs_a_terminal, read_until, running

import phsat


@needs_a_terminal
@pytest.mark.slow
def test_a_bar_in_a_terminal():
    ours, theirs = os.openpty()
    script = "import phsat; phsat.count_matrices(26, progress=True)"
    with running([sys.executable, "-c", script], stderr=theirs, env=os.environ | {"TERM": "xterm"}):
        os.close(theirs)
        shown = read_until(ours, b"% done")
    os.close(ours)
    assert "━".encode() in shown and b"backend='backtrack' is several times faster" in shown


def test_a_bar_in_a_notebook(monkeypatch):
    frames = []
    display = SimpleNamespace(display=lambda *_, **__: SimpleNamespace(update=frames.append))
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1)))
    monkeypatch.setitem(sys.modules, "IPython.display", display)
    assert len(list(phsat.enumerate_matrices(10, progress=True))) == 1440
    assert "1,440 of 1,440 matrices" in frames[-1]._repr_mimebundle_([], [])["text/html"]
