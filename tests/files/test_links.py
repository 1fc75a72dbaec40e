import os

from railplan.files.links import FolderCopier, identity


def test_copies_share_a_file_with_each_other_but_not_with_their_sources(tmp_path):
    for name in "ab":
        (tmp_path / name).mkdir()
    (tmp_path / "a" / "plan").write_text("times")
    os.link(tmp_path / "a" / "plan", tmp_path / "b" / "plan")
    copier = FolderCopier()
    copier.copy(tmp_path / "a", tmp_path / "scratch")
    copier.moved(tmp_path / "scratch", (tmp_path / "scratch").rename(tmp_path / "c"))
    copier.copy(tmp_path / "b", tmp_path / "d")
    a, _, c, d = (identity(tmp_path / name / "plan") for name in "abcd")
    assert a != c == d
