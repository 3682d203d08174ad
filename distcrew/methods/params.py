"""`SolveParams`: the solver's parameters, and those of the methods."""

from dataclasses import dataclass, field

from distcrew.solver.params import Checked, Count, NonNegative, Positive, Share, SolverParams, Whole


@dataclass(frozen=True, kw_only=True)
class StochasticParams(Checked):
    """The stochastic method. A patience is that of `Goal`."""

    first_plan_patience: NonNegative = 0.5
    """Of the first robust solve."""
    most_cuts: Whole = 24
    """Of the delay cuts that bound the whole objective. With 0 only the cost is bounded."""
    most_recovery_cuts: Whole = 4
    """The same under recovery, where most of the gap is time-outs, which no cut sees."""
    least_cut_gain: Share = 0.01
    """Cuts end once the last few closed less than this share of the gap each."""
    polish_patience: NonNegative = 3
    """Of the second robust solve."""
    polish_nodes: Whole = 7
    """The most nodes of branch-and-price in it, unless the gap is 0."""
    ban_patience: NonNegative = 0.3
    """Of the repair after each ban."""
    most_failed_bans: Count = 15
    """Banning ends when this many in a row have been undone, or gained too little."""
    least_ban_gain: Share = 2e-5
    """The share of the objective that is too little."""


@dataclass(frozen=True, kw_only=True)
class MethodParams(Checked):
    """The other methods. A patience is that of `Goal`."""

    step_gap_factor: Positive = 2
    """A solve that is one step among many aims at this times the gap."""
    flight_pair_patience: NonNegative = 0.6
    """Of the solve at each branch."""
    bicriteria_patience: NonNegative = 1
    """Of the solve at each point of the trade-off curve."""
    delay_quantile: Share = 0.95
    """The quantile of own delay that the bi-criteria method wants a link's slack to absorb."""
    buffer_patience: NonNegative = 0.6
    """Of each trial of buffers."""
    breach_flight_pays: Positive = 20
    """Breaking a buffer costs this many flights' mean pay, which is far more than it can save."""


@dataclass(frozen=True, kw_only=True)
class AnnealingParams(Checked):
    """The search for turns and times. Temperatures are shares of a typical flight's total cost."""

    rounds: Count = 30
    """Of one search. Each round tries dozens of moves for every flight."""
    small_flights: Count = 200
    """A schedule with fewer flights than this gets fewer rounds, in proportion."""
    joint_searches: Whole = 2
    """How many searches there are with the crews. Pairings are solved for between them."""
    restarts_times_flights: Whole = 150
    """This over the number of flights is how often the search begins again at random."""
    first_temperature: Positive = 0.03
    """At which each search begins."""
    last_temperature: Positive = 0.002
    """At which it ends, before a few rounds that take only gains."""
    negligible_minutes: NonNegative = 0.02
    """A replay ends at a flight whose arrival changes by less than this, on average."""
    smoothed_scenarios: Whole = 1000
    """If there are at most half so many, they are smoothed into this many."""
    pairing_patience: NonNegative = 0.5
    """Of each solve for pairings on a chosen schedule. It is that of `Goal`."""


@dataclass(frozen=True, kw_only=True)
class SolveParams(SolverParams):
    """How hard each part of `solve` works. None changes what is legal, or whether a bound holds.

    Give each group as a dictionary of the values that are to differ from the defaults:
    ``SolveParams(diving={"step_share": 0.2}, lns={"least_flights": 100})``. Every value is
    described in ``distcrew/solver/params.py`` or ``distcrew/methods/params.py``. They follow the
    algorithms, so unlike `Options` they may change from release to release.

    Parameters
    ----------
    pricing
        The search for pairings, and which networks count as large.
    master
        The linear program over the pairings in hand.
    generation
        When column generation stops.
    diving
        The heuristic that turns the relaxation into a plan.
    lns
        Large neighbourhood search, which improves a plan.
    tree
        Branch-and-price.
    large
        The strategy for large networks, and its proof.
    stochastic
        The stochastic method.
    annealing
        The search for turns and times.
    methods
        The other methods.

    Raises
    ------
    InputError
        If a name is unknown, or a value is of the wrong type or out of range.
    """

    stochastic: StochasticParams = field(default_factory=StochasticParams)
    annealing: AnnealingParams = field(default_factory=AnnealingParams)
    methods: MethodParams = field(default_factory=MethodParams)


DEFAULT_PARAMS = SolveParams()
