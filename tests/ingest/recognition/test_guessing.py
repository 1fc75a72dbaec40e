"""Columns found from their headers and values, and by the layouts of publishers."""

import json

import pytest

from railplan.errors import BadInput
from tests.ingest.samples import column, read
from tests.ingest.shapes import PLAIN

BODY = PLAIN.partition("\n")[2]


@pytest.mark.parametrize(
    "header",
    [
        "start_date,train_num,stop_name,exp_arrival,exp_departure,actual_arrival,actual_departure",
        "Run Date,Headcode,Location,STA,STD,ATA,ATD",
        "Origin Date,Train,Station,Sch Ar,Sch Dp,Act Ar,Act Dp",
        "day,trn,stn,arr,dep,arr_real,dep_real",
        "OPDATE,TRAINID,STATIONCODE,SCHEDARRTIME,SCHEDDEPTIME,ACTARRTIME,ACTDEPTIME",
        "Betriebstag,Zug-Nr.,Betriebsstelle,Sollankunft,Sollabfahrt,Ankunft (Ist),Abfahrt (Ist)",
        "Jour,N° de train,Gare,Arrivée prévue,Départ prévu,Arrivée réelle,Départ réel",
        "Fecha,Tren,Estación,Llegada prevista,Salida prevista,Llegada real,Salida real",
        "Data,Numero treno,Stazione,Arrivo programmato,Partenza programmata,Arrivo effettivo,Partenza effettiva",
        "Dato,Tognummer,Stasjon,Planlagt ankomst,Planlagt avgang,Faktisk ankomst,Faktisk avgang",
        "Дата,Номер поезда,Станция,Прибытие план,Отправление план,Прибытие факт,Отправление факт",
        "تاریخ حرکت,کد قطار,نام ایستگاه,ساعت ورود برنامه,ساعت خروج برنامه,ساعت ورود واقعی,ساعت خروج واقعی",
        "日期,车次,车站,计划到达,计划出发,实际到达,实际出发",
        "date,train,station,arrival,departure,arrival,departure",
    ],
)
def test_headers_in_other_words_give_the_same_rows(tmp_path, header):
    assert read(tmp_path, f"{header}\n{BODY}", "running_times") == read(tmp_path, PLAIN, "running_times")


def test_columns_about_other_things_are_not_taken(tmp_path):
    header = "date,train_type,train_number,origin_station,station_code,station_name,"
    header += "origin_departure,sched_dep_date,sched_departure,real_departure,planned_platform,max_delay\n"
    rows = "".join(f"2025-02-11,IC,7,Quay,{n},S{n},08:00,2025-02-12,08:{n}0,08:{n}1,3,9\n" for n in range(3))
    used, _ = read(tmp_path, header + rows, "running_times")
    names = "train", "train_class", "station", "planned_departure", "actual_departure"
    assert (column(used, *names)[1], str(used[1]["service_date"])) == (("7", "IC", "S1", 29_400, 29_460), "2025-02-11")


def test_a_column_of_midnights_is_the_date_whatever_its_header_says(tmp_path):
    header = "ScheduledDepartureDateTime,TrainIdent,Location,Activity,AdvertisedTime,TimeAtLocation\n"
    rows = "2025-02-11T00:00:00,7,A,Avgång,23:50,23:51\n2025-02-11T00:00:00,7,B,Ankomst,00:10,00:12\n"
    used, _ = read(tmp_path, header + rows, "running_times")
    assert column(used, "planned_departure", "actual_arrival") == [(85_800, None), (None, 720)]


def test_times_that_nothing_tells_apart_are_not_guessed(tmp_path):
    rows = "2025-02-11,1,A,08:00,08:01\n2025-02-11,1,B,08:11,08:10\n"
    with pytest.raises(BadInput, match="has no column for planned_arrival or planned_departure"):
        read(tmp_path, f"date,train,station,t1,t2\n{rows}", "running_times")


def test_a_date_in_an_id_that_nothing_settles_names_its_one_setting(tmp_path):
    text = "key,train,station,planned,actual\nx_250211,1,A,08:00,08:01\nx_250211,1,B,08:10,08:12\n"
    with pytest.raises(BadInput, match="`date_order`"):
        read(tmp_path, text, "running_times")
    assert str(read(tmp_path, text, "running_times", date_order="ymd")[0][0]["service_date"]) == "2025-02-11"


@pytest.mark.parametrize(
    "header", ["rid,tpl,pta,ptd,arr_at,dep_at", "trip,station,arrival,departure,real_arr,real_dep"]
)
def test_a_log_outside_any_folder_is_not_taken_for_a_timetable(tmp_path, header):
    rows = "".join(f"2025021{day}07,S{n},08:{n}0,08:{n}1,08:{n}2,08:{n}3\n" for day in (1, 2) for n in range(3))
    used, _ = read(tmp_path, f"{header}\n{rows}", None)
    assert column(used, "actual_arrival")[:2] == [28_920, 29_520]


def test_swiss_forecasts_are_no_actual_times_and_a_setting_adds_to_the_layout(tmp_path):
    header = "BETRIEBSTAG;LINIEN_ID;HALTESTELLEN_NAME;ANKUNFTSZEIT;AN_PROGNOSE;AN_PROGNOSE_STATUS;ABFAHRTSZEIT;"
    row = "02.03.2025;7;A;02.03.2025 08:00;02.03.2025 08:00:30;PROGNOSE;02.03.2025 08:01;02.03.2025 08:01:40;REAL;true"
    text = f"{header}AB_PROGNOSE;AB_PROGNOSE_STATUS;DURCHFAHRT_TF\n{row}\n"
    [stop], _ = read(tmp_path, text, "running_times", columns={"line": {"value": "S1"}})
    assert column([stop], "actual_arrival", "actual_departure", "passes", "line") == [(None, 28_900, True, "S1")]
    assert str(stop["service_date"]) == "2025-03-02"


def test_a_cancelled_dutch_departure_is_not_on_time_and_buses_are_left_out(tmp_path):
    names = ("Arrival time", "Arrival delay", "Departure time", "Departure delay", "Departure cancelled")
    header = "Service:Date,Service:Type,Service:Train number,Stop:Station name," + ",".join(f"Stop:{n}" for n in names)
    stop = "7,A,2025-02-11T08:00:00+01:00,4,2025-02-11T08:01:00+01:00,0,true"
    text = f"{header}\n2025-02-11,Sprinter,{stop}\n2025-02-11,Stopbus i.p.v. trein,{stop}\n"
    used, rejected = read(tmp_path, text, "running_times")
    assert column(used, "actual_arrival", "actual_departure") == [(29_040, None)]
    assert column(rejected, "reason") == ["filtered_out"]


def test_belgian_and_finnish_passes(tmp_path):
    text = "DATDEP,TRAIN_NO,RELATION,THOP1_COD,PTCAR_LG_NM_NL,PLANNED_TIME_ARR,PLANNED_TIME_DEP,"
    text += "REAL_TIME_ARR,REAL_TIME_DEP\n"
    text += "".join(f"11FEB2025,7,IC 03,{code},A,8:00:00,8:00:00,8:00:10,8:00:10\n" for code in ("", "=", "D", "P"))
    used, _ = read(tmp_path, text, "running_times")
    assert column(used, "passes") == [False, False, True, True] and used[0]["train_class"] == "IC"
    times = {"scheduledTime": "2025-02-10T22:30:00.000Z", "actualTime": "2025-02-10T22:31:05.000Z"}
    rows = [{"stationShortCode": "A", "type": "ARRIVAL", "trainStopping": stops, **times} for stops in (True, False)]
    trains = json.dumps([{"trainNumber": 7, "departureDate": "2025-02-11", "timeTableRows": rows}])
    used, _ = read(tmp_path, trains, "running_times", {"project": {"time_zone": "Europe/Helsinki"}})
    assert column(used, "actual_arrival", "passes") == [(1865, False), (1865, True)]


@pytest.mark.parametrize(
    ("decoy", "value"),
    [
        ("Startbahnhof", "Quay"),
        ("stazione finale", "Abbey"),
        ("Report Date", "2025-03-01"),
        ("train formation", "390001"),
        ("train scheduled departure", "08:00"),
        ("not cancelled", "1"),
    ],
)
def test_a_column_about_the_whole_run_or_file_does_not_win_by_coming_first(tmp_path, decoy, value):
    header = f"{decoy},Travel Day,service id,timing point,booked arr,booked dep,real arr,real dep\n"
    rows = "".join(f"{value},{row}\n" for row in BODY.splitlines())
    assert read(tmp_path, header + rows, "running_times") == read(tmp_path, PLAIN, "running_times")


@pytest.mark.parametrize(
    ("header", "cells", "late_s"),
    [
        ("delay_hours", "0.5", 1800),
        ("delay_ms", "120000", 120),
        ("Опоздание (сек)", "12", 12),
        ("delay (h:min)", "0:02", 120),
        ("is_late,lateness_min", "1,7", 420),
        ("lateness_min", "1", 60),
    ],
)
def test_a_delay_has_the_unit_of_its_header_and_is_no_flag(tmp_path, header, cells, late_s):
    [stop], _ = read(tmp_path, f"date,train,station,std,{header}\n2025-02-11,1,A,08:00,{cells}\n", "running_times")
    assert stop["actual_departure"] - stop["planned_departure"] == late_s


def test_a_cancellation_in_another_language(tmp_path):
    text = "fecha,tren,estación,salida prevista,salida real,cancelado\n"
    text += "2025-02-11,1,A,08:00,,Sí\n2025-02-11,2,A,9:00,9:01,No"
    assert column(read(tmp_path, text, "running_times")[0], "cancelled") == [True, False]
