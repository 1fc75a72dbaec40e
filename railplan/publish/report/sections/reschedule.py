"""Each rescheduling: its delay beside first come, first served, and what each train does."""

from operator import itemgetter

from railplan.notation.clock import clock
from railplan.planning.reschedule.briefing import side_by_side
from railplan.publish.report.content import Figure, Section, View
from railplan.publish.report.published import Published, Row

_MOST_TRAINS = 100


def reschedulings(published: Published) -> Section:
    trains, views = published.by_version("rescheduled_trains", published.of_model("reschedule")), []
    for plan in published.plans("reschedule"):
        first = plan.parts[0]
        rows = sorted((row for one in plan.parts for row in trains[one.version_id]), key=itemgetter("time_s", "train"))
        figures: list[Figure] = [
            published.listing("What the controller does", list(map(_train, rows)), "rescheduled_trains", _MOST_TRAINS),
            published.listing("The plan beside first come, first served", side_by_side(first.kpis)),
        ]
        anchors = [first.joint_plan_id] if first.joint_plan_id else []
        views.append(View((plan.title, first.name), figures, [first.summary], anchors))
    intro = (
        "Who goes first, and where trains meet, for the least delay. Under first come, first served each track goes to "
        "the train that has been ready for it longest, unless that would deadlock."
    )
    return Section("reschedule", "Rescheduling", intro, ("Lines", "Plan"), views)


def _train(row: Row) -> Row:
    first_come_s = row["first_come_delay_s"]
    return {
        "From": clock(row["time_s"] // 60 * 60),
        "Change": row["change"] or f"{row['train']} keeps its times",
        "Late (min)": round(row["delay_s"] / 60, 1),
        "Under first come (min)": None if first_come_s is None else round(first_come_s / 60, 1),
    }
