import re
import zipfile
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"
ID = r"\b(?:robust|joint)-[0-9a-f]+"
STEPS = re.compile(r"as\s`([^`]+)`:\n\n```\w+\n(.*?)```|^\$ railplan ([^\n]+)\n(.*?)(?=^\$|^```)", re.S | re.M)


def pattern(shown):
    """Any id may stand for an id, any space for a space, and anything for three dots."""
    words = (".*?" if word == "..." else re.escape(word) for word in re.sub(ID, "VERSION", shown).split())
    return r"\s*".join(words).replace("VERSION", f"({ID})")


def test_the_commands_print_what_the_page_shows(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    ids = {}
    for path, content, typed, shown in STEPS.findall(PAGE.read_text(encoding="utf-8")):
        if path:
            Path(path).write_text(content, encoding="utf-8")
            continue
        words = [next((ids[one] for one in ids if one.startswith(word)), word) for word in typed.split()]
        status, printed = command(*words)
        found = re.match(pattern(shown), printed, re.S)
        assert status == 0 and found, f"railplan {typed}\n{printed}"
        ids |= zip(re.findall(ID, shown), found.groups(), strict=True)
    assert "Junction" in zipfile.ZipFile("to-summit.zip").read("stops.txt").decode()
    assert zipfile.is_zipfile("to-summit.xlsx")
