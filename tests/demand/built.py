"""A project built as far as some tables, and queries on what it holds."""

from tests.logs import query
from tests.projects import build, make_project

COUNTS = "service_date,period_start,station,entries,exits\n"
OD = "service_date,period_start,origin,destination,passengers\n"
TAPS = "card,time,station,action\n"


class Built:
    def __init__(self, root, files, table, settings=""):
        self.project = make_project(root, files, settings)
        self.failures = build(self.project, table)

    def __call__(self, text):
        return query(self.project, text)

    def rejected(self, file):
        return self(f"SELECT row, reason FROM rejected_rows WHERE file LIKE '%{file}' ORDER BY ALL")

    def findings(self, name):
        return self(
            f"SELECT service_date::VARCHAR, station, message FROM demand_checks WHERE name = '{name}' ORDER BY ALL"
        )
