"""``railplan.toml`` as a validated value, one module for each group of sections."""

from pydantic import Field

from railplan.settings.corridors import LineSettings, RobustSettings, ScenarioSettings
from railplan.settings.demand import DemandSettings
from railplan.settings.exports import ExportSettings
from railplan.settings.freight import FreightSettings
from railplan.settings.general import ProjectSettings
from railplan.settings.operations import OperationsSettings
from railplan.settings.prayer import PrayerSettings
from railplan.settings.recovery import RecoverySettings
from railplan.settings.reschedule import RescheduleSettings
from railplan.settings.section import Section
from railplan.settings.sequence import SequenceSettings
from railplan.settings.sources import InputSettings, Source
from railplan.settings.timetable import TimetableSettings


class Settings(Section):
    project: ProjectSettings = Field(default_factory=ProjectSettings)
    input: InputSettings = Field(default_factory=InputSettings)
    source: tuple[Source, ...] = ()
    line: dict[str, LineSettings] = Field(default_factory=dict)
    scenarios: ScenarioSettings = Field(default_factory=ScenarioSettings)
    robust: RobustSettings = Field(default_factory=RobustSettings)
    prayer: PrayerSettings = Field(default_factory=PrayerSettings)
    timetable: TimetableSettings = Field(default_factory=TimetableSettings)
    sequence: SequenceSettings = Field(default_factory=SequenceSettings)
    reschedule: RescheduleSettings = Field(default_factory=RescheduleSettings)
    demand: DemandSettings = Field(default_factory=DemandSettings)
    recovery: RecoverySettings = Field(default_factory=RecoverySettings)
    freight: FreightSettings = Field(default_factory=FreightSettings)
    exports: ExportSettings = Field(default_factory=ExportSettings)
    operations: OperationsSettings = Field(default_factory=OperationsSettings)
