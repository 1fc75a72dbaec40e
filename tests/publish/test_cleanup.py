import os
import time

from railplan.files import atomic
from railplan.publish.cleanup import clean_up
from railplan.warehouse.store import Store
from tests.shuttles import STEPS, run, write_lines


def age(folder, days):
    for path in folder.rglob("*"):
        os.utime(path, (time.time() - days * 86_400,) * 2)


def test_cleanup_forgets_steps_that_no_longer_exist_but_no_failure_of_the_others(two_lines):
    run(write_lines(two_lines.root, red="fast"))
    store = Store(two_lines.state)
    assert store.failures() and store.parts("proposals")
    clean_up(two_lines, STEPS[:1])
    assert (store.parts("proposals"), store.parts("line_stations")) == ([], [])
    assert store.parts("network_stations") and store.failures()
    clean_up(two_lines, STEPS[1:])
    assert not store.failures()


def test_cleanup_removes_what_is_superseded_once_nobody_can_be_using_it(two_lines):
    store = Store(two_lines.state)
    superseded = store.files("line_stations")[1]
    run(write_lines(two_lines.root, red=110))
    (leftover := superseded.with_name(".killed.partial")).touch()
    clean_up(two_lines, STEPS)
    assert superseded.exists() and leftover.exists()
    age(two_lines.state, days=1)
    clean_up(two_lines, STEPS)
    assert not superseded.exists() and atomic.leftovers(two_lines.state) == []
    age(two_lines.state, days=400)
    assert run(two_lines) == (False, [])
    assert len(list(two_lines.state.glob("versions/*"))) == 3
