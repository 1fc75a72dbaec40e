from datetime import date

from railplan.project.freshness import stale_feeds
from railplan.warehouse.feeds import newest_days
from tests.branch_line import with_settings


def test_data_is_stale_once_its_newest_day_is_too_old(branch):
    newest = newest_days(branch)
    assert stale_feeds(branch, newest) == []
    project = with_settings(branch, "[operations]\nstale_after_days = 3")
    assert stale_feeds(project, newest, date(2024, 3, 26)) == []
    assert stale_feeds(project, newest, date(2024, 3, 27)) == [
        "The running logs end on 2024-03-23, 4 days ago; stale_after_days is 3"
    ]
