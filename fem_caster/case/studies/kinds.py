"""The study tables that a case may have."""

from fem_caster.case.studies.calibrate import CalibrateSpec
from fem_caster.case.studies.control import ControlSpec
from fem_caster.case.studies.optimise import OptimiseSpec
from fem_caster.case.studies.study import StudySpec
from fem_caster.case.studies.sweep import SweepSpec

STUDIES: dict[str, type[StudySpec]] = {
    spec.table: spec for spec in (SweepSpec, CalibrateSpec, OptimiseSpec, ControlSpec)
}
