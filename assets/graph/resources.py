"""What Dagster hands to the assets."""

import dagster as dg

from assets.running.stages import Stages
from railplan.project import Project

RunStages = dg.ResourceParam[Stages]
"""An asset asks it for the ``outcome`` of its stage. Under ``railplan run`` it is a ``HeadStart``."""


class ProjectFolder(dg.ConfigurableResource):
    """The project that a run works on."""

    path: str

    def open(self) -> Project:
        return Project.open(self.path)
