"""The delay that each link of the network can cause, for pricing it into the pairings."""

from functools import cached_property

from distcrew.arrays import Floats
from distcrew.delays.link_delay import CandidateLinks
from distcrew.delays.simulator import Simulator
from distcrew.solver.model.network import Network


class LinkDelays:
    """Every array has the expected weighted minutes of each link, in the network's order."""

    def __init__(self, network: Network, simulator: Simulator) -> None:
        links = network.links
        self._links = CandidateLinks(links.inbound, links.outbound, links.slack)
        self._simulator = simulator

    @cached_property
    def added_minutes(self) -> Floats:
        """The delay that each link would add if it were the plan's only crew link."""
        return self._simulator.delay_added(self._links)

    def owed_minutes(self, flow: Floats, sharpness: float) -> Floats:
        """A cut: over any plan's links these sum to at most its delay. It is tight near `flow`."""
        return self._simulator.delay_owed(self._links, flow, sharpness)
