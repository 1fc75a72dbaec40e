"""Small freight networks whose best plans can be worked out by hand."""

from itertools import pairwise, permutations

from railplan.models import registry as models
from railplan.models.freight.problem import Demand, FreightProblem, Link, Service, Yard
from railplan.models.freight.routes import RouteMap
from railplan.models.solving.settings import SolveSettings


def network(links, demands, *, length=10, train_km_cost=10, capacity=(), train_pairs=(), services=None):
    """Links are ``{"AB": km}`` at 50 km/h. A wagon costs 1 a km and 5 in a yard, where a change takes 3 hours.

    Demands are ``{"AB": wagons}`` or ``{"AB": (wagons, max_hours)}``, and a service is named by its path.
    """
    capacity, train_pairs = dict(capacity), dict(train_pairs)
    joined = [Link(between=tuple(n), km=km, kmh=50, train_pairs=train_pairs.get(n, 99)) for n, km in links.items()]
    routes = RouteMap(joined)
    paths = routes.paths(most=2, detour=9) if services is None else map(tuple, services)
    km = {path: sum(link.km for link in routes.links(path)) for path in paths}
    limited = {ends: given if isinstance(given, tuple) else (given, None) for ends, given in demands.items()}
    return FreightProblem(
        wagon_km_cost=1,
        yards=[Yard(id=name, wagon_cost=5, hours=3, capacity=capacity.get(name, 999)) for name in routes.yards],
        links=joined,
        services=[Service(id="".join(p), path=p, train_cost=train_km_cost * km[p], max_wagons=length) for p in km],
        demands=[Demand.between(*ends, wagons=wagons, max_hours=hours) for ends, (wagons, hours) in limited.items()],
    )


def line(max_hours=None, **changes):
    """A - B - C, 100 km apart, with 4 wagons from A to C and 6 on each link.

    Changing trains at B fills two trains: 2,000 for them, 2,000 haulage and 100 handling, so 4,100.
    A through train as well makes it 4,000, 2,000 and 80, so 6,080.
    """
    return network({"AB": 100, "BC": 100}, {"AB": 6, "BC": 6, "AC": (4, max_hours)}, **changes)


def triangle(max_hours=None, **changes):
    """20 wagons from A to B: 100 km direct, or 300 km round by C."""
    return network({"AB": 100, "AC": 150, "BC": 150}, {"AB": (20, max_hours)}, **changes)


def ring(names="ABCDE", max_hours=None, **changes):
    links = {"".join(ends): 100 + 30 * place for place, ends in enumerate(pairwise(names + names[0]))}
    pairs = enumerate(permutations(names, 2))
    return network(links, {"".join(ends): (1 + 7 * n % 11, max_hours) for n, ends in pairs if n % 3}, **changes)


def solved(problem, method="auto", effort=0.5, **settings):
    return models.solve(problem, SolveSettings(method=method, effort=effort, **settings))
