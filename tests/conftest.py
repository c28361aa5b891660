import pytest

from tests import support


@pytest.fixture
def sh(tmp_path):
    """Run a shell line through real pipes, in an empty folder."""
    return lambda line, stdin="", **env: support.shell(line, tmp_path, stdin, **env)


@pytest.fixture
def pr(tmp_path, monkeypatch):
    """Run one command in this process (much quicker), in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PARAMREL_DEBUG", "1")
    return support.call


@pytest.fixture
def shared():
    """The folder of third parties' data, which is not part of the project."""
    folder = support.ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("../shared is absent")
    return folder
