"""What was inferred about the track and the links between trains, and which fact would free the plan most."""

from railplan.notation.names import counted
from railplan.publish.report.content import Section
from railplan.publish.report.published import Published

_MOST_FINDINGS = 6
_MOST_ROWS = 60


def network(published: Published) -> Section:
    [counts], findings = published.rows("network_counts"), published.rows("network_findings")
    intro = (
        f"{counted(counts['sections'], 'section')}, of which {counts['single']:,} planned as single track, and "
        f"{counted(counts['stations'], 'station')}. Your files give the tracks of "
        f"{_share(counts['given_sections'], counts['sections'])} of the sections and "
        f"{_share(counts['given_stations'], counts['stations'])} of the stations. Where they do not, a plan does "
        "nothing that today's timetable never does."
    )
    remarks = [f"{row['subject']}: {row['message']}" for row in findings[:_MOST_FINDINGS]]
    if len(findings) > _MOST_FINDINGS:
        remarks.append(f"The table notices has {counted(len(findings) - _MOST_FINDINGS, 'more finding')}.")
    if tightest := counts["tightest"]:
        remarks.append(
            f"Of the sections given as single track, {tightest['name']} ties the trains most closely: a train enters "
            f"it just after an opposing one has left {counted(tightest['close_meets'], 'time')}."
        )
    figures = [
        published.listing(title, published.rows(query), table, _MOST_ROWS)
        for title, query, table in (
            ("Sections whose tracks were not given", "inferred_sections", "sections"),
            ("Stations whose tracks were not given", "inferred_stations", "station_tracks"),
            ("Turn-rounds and connections", "links", "train_links"),
        )
    ]
    return Section("network", "The network", intro, figures=figures, remarks=remarks)


def _share(some: int, every: int) -> str:
    return "none" if not some else "all" if some == every else f"{some:,}"
