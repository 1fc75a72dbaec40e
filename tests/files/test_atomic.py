import pytest

from railplan.files import atomic


@pytest.mark.parametrize("exchanging", [True, False])
def test_a_folder_is_swapped_whole(tmp_path, monkeypatch, exchanging):
    if not exchanging:
        monkeypatch.setattr(atomic, "_exchange", lambda *_: False)
    for name in ("old", "new"):
        atomic.write_text(tmp_path / name / f"{name}.txt", name)
    atomic.swap_folder(tmp_path / "new", tmp_path / "old")
    assert [path.relative_to(tmp_path).as_posix() for path in sorted(tmp_path.rglob("*"))] == ["old", "old/new.txt"]
