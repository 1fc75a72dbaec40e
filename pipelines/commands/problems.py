"""Commands on one problem file. They need no project and import no Dagster."""

from pathlib import Path
from typing import Annotated

import typer

import railplan
from railplan.errors import BadInput, NoPlan

commands = typer.Typer()

ProblemFile = Annotated[Path, typer.Argument(metavar="PROBLEM.json", show_default=False)]


@commands.command()
def solve(
    problem_file: ProblemFile,
    out: Annotated[Path, typer.Option(metavar="PLAN.json", help="Where to write the plan.")],
    method: Annotated[str, typer.Option(help="auto, exact, or another of the model's methods.")] = "auto",
    time_limit: Annotated[float | None, typer.Option(help="Seconds after which solving is cut short.")] = None,
    effort: Annotated[float | None, typer.Option(help="Work budget in nominal seconds; else set by the limit.")] = None,
    seed: Annotated[int, typer.Option(help="Seed of the search.")] = 0,
    alpha: Annotated[float | None, typer.Option(help="For grasp-fixed: 0 is greedy, 1 random; default 0.2.")] = None,
) -> None:
    """Solve one problem file."""
    if out.is_dir() or out.resolve() == problem_file.resolve():
        raise BadInput(
            f"--out {out} is {'a folder' if out.is_dir() else 'the problem itself'}: name a file for the plan"
        )
    plan = railplan.solve(
        railplan.read_problem(problem_file), method=method, seed=seed, effort=effort, time_limit=time_limit, alpha=alpha
    )
    railplan.write(plan, out)
    if not plan.found:
        raise NoPlan("\n".join([f"{problem_file}: no plan ({plan.status})", *plan.explanation]))
    proof = "" if plan.bound is None else f", bound {plan.bound:,.2f} (gap {plan.gap:.2%})"
    typer.echo(f"{plan.status}: objective {plan.objective:,.2f}{proof}. Written to {out}")
    for line in plan.explanation:
        typer.echo(line)
    if plan.cut_short:
        typer.echo("The time limit cut the search short, so another run may give another plan.")


@commands.command()
def check(
    problem_file: ProblemFile, plan_file: Annotated[Path, typer.Argument(metavar="PLAN.json", show_default=False)]
) -> None:
    """List the rules that a plan breaks."""
    problem = railplan.read_problem(problem_file)
    objective, faults = railplan.check(problem, railplan.read_plan(plan_file, problem))
    typer.echo("\n".join(faults) if faults else f"valid, objective {objective:,.2f}")
    raise typer.Exit(1 if faults else 0)
