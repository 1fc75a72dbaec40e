"""How each line and direction fares in a joint plan."""

from railplan.publish.report.content import Section, View
from railplan.publish.report.decision import robust_proposal
from railplan.publish.report.published import Published, Row, Version

_MOST_PARTS = 300


def joint_plans(published: Published) -> Section:
    views = []
    for plan in published.joint_plans:
        parts = sorted(plan.parts, key=lambda one: one.kpis.get("gain_pct", 0))
        listing = published.listing("Its parts, the least gain first", list(map(_row, parts)), "kpis", _MOST_PARTS)
        views.append(View((plan.title, plan.whole.name), [listing], anchors=[plan.whole.version_id]))
    intro = "Trains that affect each other are planned together. To approve any part is to approve them all."
    return Section("joint-plans", "Joint plans", intro, ("Lines", "Version"), views)


def _row(part: Version) -> Row:
    kpi = part.kpis
    return {
        "Corridor": part.corridor,
        "Trains": round(kpi["trains"]),
        "Retimed": kpi.get("trains_changed"),
        "Delay today (s)": kpi.get("current_weighted_delay_s"),
        "Proposed (s)": kpi.get("weighted_delay_s"),
        "Gain (%)": kpi.get("gain_pct"),
        "Verdict": robust_proposal(part).verdict,
        "Version": part.version_id,
    }
