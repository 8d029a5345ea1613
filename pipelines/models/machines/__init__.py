"""The state space of repairable machines that may share crews."""

from firmwatt.pipelines.models.machines.machine_rates import Machines, TooLargeError
from firmwatt.pipelines.models.machines.over_time import MOST_WORK, availability_over_time, hours_until
from firmwatt.pipelines.models.machines.steady_state import MOST_LISTED, StateSpace, machine_states, state_space

__all__ = [
    "MOST_LISTED",
    "MOST_WORK",
    "Machines",
    "StateSpace",
    "TooLargeError",
    "availability_over_time",
    "hours_until",
    "machine_states",
    "state_space",
]
