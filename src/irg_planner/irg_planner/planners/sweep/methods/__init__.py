"""The methods of the default planner. To add one, subclass `Method` and list it here."""

from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.methods.beam import Beam
from irg_planner.planners.sweep.methods.completeness import Guarantee
from irg_planner.planners.sweep.methods.detour import Detour
from irg_planner.planners.sweep.methods.or_opt import OrOpt
from irg_planner.planners.sweep.methods.order_annealing import OrderAnnealing
from irg_planner.planners.sweep.methods.polish import Polish
from irg_planner.planners.sweep.methods.relocation import Relocation
from irg_planner.planners.sweep.methods.restart import Restart
from irg_planner.planners.sweep.methods.ruin_and_recreate import RuinAndRecreate
from irg_planner.planners.sweep.methods.sweep import Repair, Sweep
from irg_planner.planners.sweep.methods.time_annealing import LatenessAnnealing, TimeAnnealing

METHODS: tuple[type[Method], ...] = (
    Detour,
    Repair,
    Polish,
    Sweep,
    TimeAnnealing,
    OrOpt,
    OrderAnnealing,
    Beam,
    LatenessAnnealing,
    RuinAndRecreate,
    Relocation,
    Restart,
    Guarantee,
)
