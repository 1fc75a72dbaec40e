import pytest

from railplan.errors import BadInput
from railplan.ingest.inspection import inspect_file
from tests.ingest.samples import cells, column, read, workbook

TRIPS = {
    ("Elm", "Fir"): 4,
    ("Elm", "Oak"): 9,
    ("Fir", "Elm"): 2,
    ("Fir", "Oak"): 5,
    ("Oak", "Elm"): 7,
    ("Oak", "Fir"): 1,
}
TITLE = "Passengers on 11 February 2025\n\n"
BARE = ",Elm,Fir,Oak\nElm,,4,9\nFir,2,,5\nOak,7,1,\n"
MATRICES = {
    "empty corner": BARE,
    "totals of other names": "from,Elm,Fir,Oak,Boarded\nElm,0,4,9,13\nFir,2,0,5,7\nOak,7,1,0,8\nAlighted,9,5,14,28\n",
    "totals of one name, first": ",All,Elm,Fir,Oak\nAll,28,9,5,14\nElm,13,0,4,9\nFir,7,2,0,5\nOak,8,7,1,0\n",
    "totals with no name": ",Elm,Fir,Oak,\nElm,0,4,9,13\nFir,2,0,5,7\nOak,7,1,0,8\n,9,5,14,28\n",
    "numbered rows": "No,Station,Elm,Fir,Oak\n1,Elm,-,4,9\n2,Fir,2,-,5\n3,Oak,7,1,-\n",
    "right to left": "Oak,Fir,Elm,\n9,4,,Elm\n5,,2,Fir\n,1,7,Oak\n",
    "a column of remarks": ",Elm,Fir,Oak,Remark\nElm,,4,9,gate 2 shut\nFir,2,,5,\nOak,7,1,,\n",
    "destinations down": "To \\ From,Elm,Fir,Oak\nElm,,2,7\nFir,4,,1\nOak,9,5,\n",
    "origins named above": ",Origin,,\n,Elm,Fir,Oak\nElm,,2,7\nFir,4,,1\nOak,9,5,\n",
}


def trips(tmp_path, content, **source):
    used, rejected = read(tmp_path, content, "od", **source)
    assert set(column(rejected, "reason")) <= {"totals_row"}
    assert {str(day) for day in column(used, "service_date")} == {"2025-02-11"}
    return {(row["origin"], row["destination"]): row["passengers"] for row in used if row["passengers"]}


@pytest.mark.parametrize("form", MATRICES)
def test_a_matrix_under_a_title_needs_no_settings(tmp_path, form):
    assert trips(tmp_path, TITLE + MATRICES[form]) == TRIPS


def test_the_date_comes_from_the_sheets_name_or_from_the_one_setting_that_is_named(tmp_path):
    assert trips(tmp_path, workbook({"2025-02-11": cells(BARE)})) == TRIPS
    with pytest.raises(BadInput, match=r"It is a matrix: give `columns.service_date"):
        trips(tmp_path, BARE)
    assert trips(tmp_path, BARE, columns={"service_date": {"value": "2025-02-11"}}) == TRIPS


def test_a_mapped_matrix_names_its_corner_by_number_and_loses_its_totals(tmp_path):
    columns = {"service_date": {"value": "2025-02-11"}, "origin": "1", "destination": {"take": "header"}}
    columns["passengers"] = {"across": "."}
    assert trips(tmp_path, MATRICES["totals of other names"].removeprefix("from"), columns=columns) == TRIPS


def test_a_station_whose_column_is_a_sum_by_chance_stays(tmp_path):
    text = ",A,B,C,D\nA,0,1,2,3\nB,4,0,1,5\nC,1,1,0,2\nD,0,0,0,0\n"
    assert sum(trips(tmp_path, TITLE + text).values()) == 20


def test_inspect_says_which_way_it_was_read(tmp_path):
    (tmp_path / "od.csv").write_text(TITLE + MATRICES["destinations down"])
    assert "`destination` down the side and `origin` across the top" in "\n".join(inspect_file(tmp_path / "od.csv"))


SMALL = "A,0,1,2\nB,4,0,5\nC,6,7,0\n"


@pytest.mark.parametrize("corner", ["Destino / Origen", "Destinazione \\ Origine", "Ziel/Quelle"])
def test_a_corner_in_another_language_turns_the_matrix(tmp_path, corner):
    used, _ = read(tmp_path, f"2025-03-13\n{corner},A,B,C\n{SMALL}", "od")
    assert ("B", "A", 1) in column(used, "origin", "destination", "passengers")


@pytest.mark.parametrize("total", ["Total", "All"])
def test_shares_after_the_totals_are_no_station(tmp_path, total):
    rows = f"A,0,1,2,3,12\nB,4,0,5,9,36\nC,6,7,0,13,52\n{total},10,8,7,25,100\nLast year,9,9,9,27,100\n"
    assert sum(column(read(tmp_path, f"2025-03-13\n,A,B,C,{total},Share\n{rows}", "od")[0], "passengers")) == 25


def test_matrices_below_one_another_do_not_share_the_first_date(tmp_path):
    with pytest.raises(BadInput, match="run down more than once"):
        read(tmp_path, f"2025-03-13\n,A,B,C\n{SMALL}\n2025-03-14\n,A,B,C\n{SMALL}", "od")


def dated_trips(tmp_path, text):
    used, _ = read(tmp_path, f"2025-03-13\n{text}", "od")
    return {(row["origin"], row["destination"]): row["passengers"] for row in used if row["passengers"]}


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C,Out\nA,0,1,2,3\nB,4,0,5,9\nC,6,7,0,13\nIn,10,8,7,\n",
        ",,1,2,3\nNo,Station,A,B,C\n1,A,0,1,2\n2,B,4,0,5\n3,C,6,7,0\n",
        f"destination,A,B,C\norigin,,,\n{SMALL}",
    ],
    ids=["no grand total", "numbers above the names", "the rows' label below the corner"],
)
def test_other_layouts_give_the_same_trips(tmp_path, text):
    assert dated_trips(tmp_path, text) == dated_trips(tmp_path, f",A,B,C\n{SMALL}")


def test_numbered_stations_under_an_empty_corner(tmp_path):
    assert dated_trips(tmp_path, ",1,2\n1,0,30\n2,40,0\n") == {("1", "2"): 30, ("2", "1"): 40}


def test_equal_figures_around_an_empty_diagonal_are_no_totals(tmp_path):
    assert sum(dated_trips(tmp_path, ",A,B,C\nA,,10,10\nB,10,,10\nC,10,10,\n").values()) == 60
