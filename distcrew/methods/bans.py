"""Branching on the links of a plan, as `flight-pair` and `stochastic` both do."""

from dataclasses import dataclass, field

import numpy as np

from distcrew.arrays import Floats, Ints
from distcrew.methods.candidate import Candidate
from distcrew.methods.planner import Planner
from distcrew.solver.model import Model
from distcrew.solver.node import Node
from distcrew.solver.restrictions import Restrictions

_NO_DELAY_MINUTES = 1e-9


@dataclass
class Bans:
    """The decisions so far. A link is banned, or else kept: forced, or exempt from bans."""

    planner: Planner
    model: Model
    restrictions: Restrictions
    kept: set[int] = field(default_factory=set)

    def worst_link(self, plan: Candidate, paid_minutes: Floats | None = None) -> int | None:
        """The link whose weighted switch delay is highest, or most exceeds what it pays for."""
        links = self._links_of(plan)
        minutes = plan.connections["weighted_switch_delay_minutes"].to_numpy()
        if paid_minutes is not None:
            minutes = minutes - paid_minutes[links]
        minutes = np.where(np.isin(links, list(self.kept)), 0, minutes)
        return int(links[minutes.argmax()]) if minutes.max(initial=0) > _NO_DELAY_MINUTES else None

    def trial(self, link: int, plan: Candidate) -> Node | None:
        """The node with this link banned too, or None if that strands one of the plan's flights."""
        solver, columns = self.planner.solver, plan.columns
        node = solver.node(self.model, self.restrictions.plus(banned_links=[link]))
        broken = columns[columns.any(columns.link == link)]
        return node if solver.can_cover(node, broken.operated) else None

    def ban(self, link: int) -> None:
        self.restrictions = self.restrictions.plus(banned_links=[link])

    def force(self, link: int, plan: Candidate) -> None:
        """The 1-branch. A link with a deadhead in it is only exempt from bans."""
        self.kept.add(link)
        columns, links = plan.columns, self.planner.network.links
        legs = np.flatnonzero(columns.link == link)
        if (~columns.deadhead[legs] & ~columns.deadhead[legs - 1]).any():
            pair = int(links.inbound[link]), int(links.outbound[link])
            self.restrictions = self.restrictions.plus(forced_links=[pair])

    def _links_of(self, plan: Candidate) -> Ints:
        position = self.planner.problem.position
        inbound, outbound = (
            np.array([position[flight] for flight in plan.connections[end].to_pylist()], int)
            for end in ("from_flight", "to_flight")
        )
        return self.planner.network.find_links(inbound, outbound)
