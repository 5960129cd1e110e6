"""The methods of the default planner. To add one, subclass `Method` and list it here."""

from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.methods.beam import Beam
from irg_planner.planners.sweep.methods.completeness import RandomTour, SampleAndSearch
from irg_planner.planners.sweep.methods.detour import Detour
from irg_planner.planners.sweep.methods.or_opt import OrOpt
from irg_planner.planners.sweep.methods.polish import Polish
from irg_planner.planners.sweep.methods.relocation import Relocation
from irg_planner.planners.sweep.methods.restart import Restart
from irg_planner.planners.sweep.methods.ruin_and_recreate import RuinAndRecreate
from irg_planner.planners.sweep.methods.sweep import Repair, Sweep
from irg_planner.planners.sweep.methods.tightening import Tightening
from irg_planner.planners.sweep.methods.time_annealing import LatenessAnnealing, TimeAnnealing

METHODS: tuple[type[Method], ...] = (
    Tightening,
    Detour,
    Repair,
    Sweep,
    Beam,
    LatenessAnnealing,
    TimeAnnealing,
    OrOpt,
    RuinAndRecreate,
    Polish,
    Relocation,
    Restart,
    SampleAndSearch,
    RandomTour,
)
