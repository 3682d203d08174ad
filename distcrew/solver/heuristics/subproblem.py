"""A few pairings of a plan, freed and cut out as a small problem of their own."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from distcrew.basics.arrays import Bools, Floats, Ints
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.decisions import NONE, Decisions, Pair
from distcrew.solver.model.model import Earlier
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation


@dataclass(frozen=True, eq=False)
class Subproblem:
    """It numbers its flights and links afresh, and is small enough to send to a worker."""

    node: Node
    start: Relaxation
    plan: Columns  # the freed pairings
    flights: Ints  # the number that each has in the whole problem
    links: Ints

    @classmethod
    def cut(
        cls,
        node: Node,
        root: Relaxation,
        plan: Columns,
        operable: Bools,
        rideable: Bools,
        row_prices: Floats | None = None,
        row_limits: Floats | None = None,
    ) -> Self:
        """Free the `operable` flights, which must be whole pairings' or left out.

        A side row with one of the `row_prices` above 0 is relaxed: each unit of it costs that.
        Without `row_limits` of its own, the subproblem gets all the room that the plan leaves.
        """
        model, decision_arrays = node.model, node.decision_arrays
        is_freed = plan.operating(operable)
        freed, kept = plan[is_freed], operable | rideable
        kept[freed.flight] = True
        for partner in (
            decision_arrays.next_operated[operable],
            decision_arrays.previous_operated[operable],
        ):
            kept[partner[partner != NONE]] = True
        network, links = model.network.subset(kept, operable)
        flights = np.flatnonzero(kept)

        prices = model.prices.subset(flights, links)
        rows, earlier = model.rows_after(plan[~is_freed]), model.earlier
        side_duals = root.duals[len(kept) :]
        if row_limits is not None:
            rows = replace(rows, limit=row_limits)
        if row_prices is not None:
            is_priced = row_prices > 0
            # A limit that is sure to be missed makes an elastic row a plain price.
            beyond = np.where(rows.is_minimum, 2 * (model.activity(freed) + rows.typical), 0)
            rows = replace(
                rows,
                limit=np.where(is_priced, beyond, rows.limit),
                price=np.where(is_priced, row_prices, rows.price),
            )
            side_duals = np.where(
                is_priced, row_prices * np.where(rows.is_minimum, 1, -1), side_duals
            )
        is_near = rows.touching(network.possible_features()) if len(rows) else rows.is_hard
        if earlier:
            own = earlier.columns[_inside(earlier.columns, operable, kept)]
            earlier = Earlier(_inward(own, flights, links), earlier.flight_price[flights])
        small = replace(
            model,
            network=network,
            prices=prices,
            side_rows=rows[is_near],
            earlier=earlier,
            patterns=(),
        )
        # Going by first legs leaves few columns to look through.
        near = np.flatnonzero(kept[root.columns.flight[root.columns.start[:-1]]])
        inside = near[_inside(root.columns[near], operable, kept)]
        duals = np.concatenate((root.duals[flights], side_duals[is_near]))
        start = Relaxation(root.columns[inside], root.amounts[inside], duals).adding(freed)
        return cls(
            Node(small, _renumbered(node.decisions, flights, links, operable)),
            replace(start, columns=_inward(start.columns, flights, links)),
            _inward(freed, flights, links),
            flights,
            links,
        )

    def outward(self, columns: Columns) -> Columns:
        """These columns in the whole problem's numbering."""
        link = np.append(self.links, NONE)[columns.link].astype(np.int32)
        return replace(columns, flight=self.flights[columns.flight].astype(np.int32), link=link)


def _inside(columns: Columns, operable: Bools, kept: Bools) -> Bools:
    return ~columns.any(~np.where(columns.deadhead, kept[columns.flight], operable[columns.flight]))


def _inward(columns: Columns, flights: Ints, links: Ints) -> Columns:
    link = np.where(columns.link == NONE, NONE, np.searchsorted(links, columns.link))
    flight = np.searchsorted(flights, columns.flight)
    return replace(columns, flight=flight.astype(np.int32), link=link.astype(np.int32))


def _renumbered(whole: Decisions, flights: Ints, links: Ints, operable: Bools) -> Decisions:
    place = {flight: number for number, flight in enumerate(flights.tolist())}

    def pairs(old: frozenset[Pair]) -> frozenset[Pair]:
        return frozenset((place[a], place[b]) for a, b in old if a in place and b in place)

    def singles(old: frozenset[int]) -> frozenset[int]:
        return frozenset(place[flight] for flight in old if operable[flight])

    return Decisions(
        banned_links=frozenset(np.flatnonzero(np.isin(links, list(whole.banned_links))).tolist()),
        forced_links=pairs(whole.forced_links),
        banned_follow_ons=pairs(whole.banned_follow_ons),
        forced_follow_ons=pairs(whole.forced_follow_ons),
        banned_bases=frozenset((place[f], base) for f, base in whole.banned_bases if f in place),
        must_cover=singles(whole.must_cover),
        left_out=singles(whole.left_out),
    )
