import osmium
import pytest


@pytest.fixture
def narrow_paths(monkeypatch):
    """libosmium as it is on Windows, where it finds no file whose path has letters beyond ASCII."""

    def narrow(opener):
        def opened(path, *args, **keys):
            assert not isinstance(path, str) or path.isascii()
            return opener(path, *args, **keys)

        return opened

    for module, name in ((osmium.io, "File"), (osmium.io, "Reader"), (osmium, "SimpleWriter")):
        monkeypatch.setattr(module, name, narrow(getattr(module, name)))
