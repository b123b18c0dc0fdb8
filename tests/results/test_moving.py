from pathlib import Path

import pytest

from ioh_env.results import moving


@pytest.mark.parametrize("refusals", [2, 3])
def test_a_rename_waits_for_a_reader_but_not_for_ever(tmp_path, monkeypatch, refusals):
    """As on Windows, where a file cannot be replaced while it is open."""
    draft, final, replace, tries = tmp_path / "draft", tmp_path / "final", Path.replace, []
    draft.write_text("new")
    final.write_text("old")

    def refusing(source, target):
        tries.append(source)
        if len(tries) <= refusals:
            raise PermissionError("in use")
        replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(moving, "_PAUSES", [0, 0])
    if refusals == 2:
        moving.move(draft, final)
    else:
        with pytest.raises(PermissionError):
            moving.move(draft, final)
    assert final.read_text() == ("new" if refusals == 2 else "old")
