"""A setting that changes nothing is reported, and one that works is not."""

from tests.ingest.samples import cells, stored, workbook
from tests.projects import build, make_project

FILES = {
    "network/a.csv": "line,station,mode,km\nRed,Ash,rail,0\nRed,Bus stop,bus,1\n",
    "network/b.csv": "line,station,mode,km\nRed,Birch,rail,5\n",
    "network/book.xlsx": workbook({"Blue": cells("line,station\nBlue,Elm\n")}),
    "network/old.csv": "",
}
WORKING = """
[input]
ignore = ["data/network/old*"]
aliases = { Ash = "Ash Cross" }

[[source]]
files = "data/network/?.csv"
delimiter = ","
drop = { mode = "bus" }
columns.station = { pattern = '^B.*', values = { Birch = "Birch Road" } }
columns.km = { scale = 2 }

[[source]]
files = "data/network/book.xlsx"
sheet = "Bl*"
"""
IDLE = """
[input]
ignore = ["data/network/old*", "data/tmp/*"]
aliases = { Yew = "Ash" }

[freight]
kmh = 50

[[source]]
files = ["data/network/?.csv", "data/network/*.tsv"]
week_of = "2025-03-03"
time_zone = "UTC"
drop = { mode = ["bus", "tram"] }
columns.station = { pattern = '^Z.*', values = { Oak = "Oak Road" }, unit = "hours" }

[[source]]
files = "data/network/book.xlsx"
sheet = ["Blue", "Green"]
encoding = "cp1252"

[[source]]
files = "data/network/book.xlsx"
sheet = ["Blue", "Green"]
encoding = "cp1252"
"""


def notices(root, settings):
    project = make_project(root, FILES, settings)
    assert build(project, "network_files") == build(project, "network_files") == []
    return stored(project, "notices", "message")


def test_an_option_that_works_in_any_of_its_files_is_not_reported(tmp_path):
    assert notices(tmp_path, WORKING) == []


def test_each_idle_setting_is_named(tmp_path):
    found = set(notices(tmp_path, IDLE))
    named = [
        *("'data/tmp/*' in `input.ignore`", "'Yew' in `input.aliases`", "[freight]", "No file matches", "`week_of`"),
        *("`time_zone` has", "'tram' in `drop.mode`", "`columns.station.pattern`", "`columns.station.unit`"),
        *("'Oak' in `columns.station.values`", "'Green' in `sheet`", "`encoding`", "the second has no effect"),
    ]
    assert [sum(name in message for message in found) for name in named] == [1] * len(named) == [1] * len(found)
