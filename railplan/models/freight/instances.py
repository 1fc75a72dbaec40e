"""Generated freight networks."""

import math
from random import Random

from railplan.models.freight.problem import Demand, FreightProblem, Link, Service, Yard
from railplan.models.freight.routes import RouteMap


def generate(yard_count: int, seed: int = 0) -> FreightProblem:
    """Yards scattered over 1,500 km, each joined to the nearest before it, and a fifth of them to a second."""
    draw = Random(seed)
    places = {f"Y{n}": (draw.uniform(0, 1500), draw.uniform(0, 1500)) for n in range(yard_count)}
    names, links = list(places), []
    for count, name in enumerate(names):
        nearest = sorted((math.dist(places[name], places[other]), other) for other in names[:count])
        for km, other in nearest[: 1 + (draw.random() < 0.2)]:
            links.append(Link(between=(other, name), km=round(km) + 20, kmh=40, train_pairs=3 * yard_count))
    routes, services, least_km = RouteMap(links), [], dict[tuple[str, str], float]()
    for path in routes.paths(most=2, detour=0.3):
        km = sum(link.km for link in routes.links(path))
        least_km.setdefault((path[0], path[-1]), km)
        services.append(Service(id="-".join(path), path=path, train_cost=100_000 + 2238 * km, max_wagons=30))
    demands = [
        Demand.between(*ends, wagons=math.ceil(draw.expovariate(1 / 12)), max_hours=km / 40 + 20)
        for ends, km in least_km.items()
        if draw.random() < 0.4
    ]
    return FreightProblem(
        wagon_km_cost=20,
        yards=tuple(Yard(id=name, wagon_cost=4000, hours=6, capacity=30 * yard_count) for name in names),
        links=tuple(links),
        services=tuple(services),
        demands=tuple(demands),
    )
