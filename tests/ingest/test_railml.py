import select
import socket

import pytest

from railplan.errors import BadInput
from railplan.notation.clock import clock
from tests.ingest.samples import column, read, stored, zipped
from tests.projects import build, make_project

RAILML = """<?xml version="1.0" encoding="UTF-8"?>
<railml version="2.4" xmlns="https://www.railml.org/schemas/2018">
<infrastructure id="i"><operationControlPoints>
  <ocp id="a" name="Äsch"><geoCoord coord="47.1 8.2" epsgCode="urn:ogc:def:crs:EPSG::4326"/></ocp>
  <ocp id="j" code="JCT"/><ocp id="b" name="Birch"/><ocp id="c" name="Cedar"/>
</operationControlPoints></infrastructure>
<timetable id="t">
<timetablePeriods><timetablePeriod id="y" startDate="2025-03-03" endDate="2025-03-23"/></timetablePeriods>
<operatingPeriods>
  <operatingPeriod id="week"><operatingDay operatingCode="1111100"/></operatingPeriod>
  <operatingPeriod id="fri" timetablePeriodRef="y" bitMask="000010000001000000100"/>
  <operatingPeriod id="once" timetablePeriodRef="y" bitMask="100000000000000000000"/>
</operatingPeriods>
<categories><category id="k" code="RE"/></categories>
<trainParts>
<trainPart id="p1" categoryRef="k" line="Red"><operatingPeriodRef ref="week"/><ocpsTT>
  <ocpTT ocpRef="b" sequence="3" ocpType="stop"><times scope="scheduled" arrival="23:58:30.0"/></ocpTT>
  <ocpTT ocpRef="a" sequence="1" ocpType="stop">
    <times scope="published" departure="23:39:00"/><times scope="scheduled" departure="23:40:00"/></ocpTT>
  <ocpTT ocpRef="j" sequence="2" ocpType="pass"><times scope="scheduled"/></ocpTT>
</ocpsTT></trainPart>
<trainPart id="p2"><operatingPeriodRef ref="fri"/><ocpsTT>
  <ocpTT ocpRef="b" ocpType="stop"><times scope="scheduled" departure="00:01:00" departureDay="1"/></ocpTT>
  <ocpTT ocpRef="c" ocpType="stop"><times scope="scheduled" arrival="00:20:00" arrivalDay="1"/></ocpTT>
</ocpsTT></trainPart>
<trainPart id="extra"><operatingPeriodRef ref="once"/><ocpsTT>
  <ocpTT ocpRef="a"><times scope="scheduled" departure="09:00:00"/></ocpTT>
</ocpsTT></trainPart>
</trainParts>
<trains>
  <train id="c1" type="commercial" name="Owl"><trainPartSequence><trainPartRef ref="p1"/></trainPartSequence></train>
  <train id="o1" type="operational" trainNumber="41">
    <trainPartSequence sequence="2"><trainPartRef ref="p2"/></trainPartSequence>
    <trainPartSequence sequence="1"><trainPartRef ref="p1"/></trainPartSequence>
  </train>
</trains></timetable></railml>
"""


def test_parts_periods_and_days_make_trains(tmp_path):
    project = make_project(tmp_path, {"timetable/plan.xml": RAILML})
    assert build(project, "planned_stops") == []
    stops = stored(project, "planned_stops", "day_kind", "station", "arrive_s", "depart_s", "passes")
    assert [(*stop[:2], *(time and clock(time) for time in stop[2:4]), stop[4]) for stop in stops] == [
        ("Fri", "Äsch", "23:40", "23:40", False),
        ("Fri", "JCT", None, None, True),
        ("Fri", "Birch", "23:58:30", "24:01", False),
        ("Fri", "Cedar", "24:20", "24:20", False),
        ("Mon-Thu", "Äsch", "23:40", "23:40", False),
        ("Mon-Thu", "JCT", None, None, True),
        ("Mon-Thu", "Birch", "23:58:30", "23:58:30", False),
    ]
    assert set(stored(project, "planned_stops", "line", "train", "train_class")) == {("Red", "41", "RE")}
    assert stored(project, "timetable_stations", "station", "latitude") == [("Äsch", 47.1)]
    assert stored(project, "rejected_rows", "row", "reason") == [(27, "runs_on_other_dates")]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: zipped({"plan.railml": text}),
    ],
)
def test_every_saving_gives_the_same_stops(tmp_path, save):
    names = "station", "planned_arrival", "day_kind"
    assert column(read(tmp_path, save(RAILML), None)[0], *names) == column(read(tmp_path, RAILML, None)[0], *names)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('version="2.4"', 'version="3.2"', "railML 3.2"),
        ("</trains>", "", "not well-formed XML .*line 36"),
        ('ref="p2"', 'ref="p9"', "line 33 refers to the trainPart 'p9'"),
        ("1111100", "Mo-Fr", "line 10, operatingCode"),
    ],
)
def test_a_broken_file_is_refused_with_the_place(tmp_path, old, new, message):
    with pytest.raises(BadInput, match=message):
        read(tmp_path, RAILML.replace(old, new), "timetable")


def test_no_entity_is_expanded_and_nothing_is_fetched(tmp_path):
    (own := tmp_path / "own.txt").write_text("Elm")
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/railml"
        entities = ('"Elm"', f'SYSTEM "{own.as_uri()}"', f'SYSTEM "{address}"')
        for declared in (f'SYSTEM "{address}"', *(f"[<!ENTITY e {entity}>]" for entity in entities)):
            text = RAILML.replace("<railml", f"<!DOCTYPE railml {declared}><railml").replace("Birch", "&e;")
            with pytest.raises(BadInput, match="line 2 has a DOCTYPE"):
                read(tmp_path, text, "timetable")
        located = f'<railml xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="x {address}"'
        assert len(read(tmp_path, RAILML.replace("<railml", located), "timetable")[0]) == 7
        assert select.select([server], [], [], 0)[0] == []


@pytest.mark.parametrize(("cancelled", "kept"), [('id="p2"', {"Äsch", "JCT", "Birch"}), ('id="o1"', {"Äsch"})])
def test_a_cancelled_train_or_part_does_not_run(tmp_path, cancelled, kept):
    text = RAILML.replace(cancelled, f'{cancelled} cancellation="true"').replace('ref="once"', 'ref="week"')
    used, rejected = read(tmp_path, text, "timetable")
    assert set(column(used, "station")) == kept and set(column(rejected, "reason")) == {"cancelled"}
