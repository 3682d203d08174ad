"""The worker that prices one base, and the driver's handle on all of them."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from distcrew.solver.columns import Columns
from distcrew.solver.network import Network
from distcrew.solver.pricing.partial import LinkSampler, is_large
from distcrew.solver.pricing.query import Priced, Query, varied
from distcrew.solver.pricing.workspace import Workspace
from distcrew.solver.terms import LinkPrices
from distcrew.workers.pool import LocalPool, Pool


@dataclass
class _BasePricer:
    workspace: Workspace
    base: int

    def set_prices(self, prices: LinkPrices) -> None:
        self.workspace.set_prices(prices)

    def price(self, query: Query) -> Priced:
        return self.workspace.price(query, self.base)

    def price_as_table(self, query: Query) -> tuple[pa.Table, bool]:
        columns, reduced_cost, exact = self.price(query)
        return columns.to_arrow().append_column("reduced_cost", pa.array(reduced_cost)), exact


class Pricing:
    """Prices every base, on the pool's workers. A worker prices its own subproblem without one."""

    def __init__(self, network: Network, pool: Pool | None = None) -> None:
        self._prices: LinkPrices | None = None
        self._remote = pool is not None
        self.sampler = LinkSampler(network) if is_large(network) else None
        workspace = Workspace(network)
        pricers = [_BasePricer(workspace, base) for base in range(len(network.rules.bases))]
        self._team = (pool or LocalPool()).host(pricers)

    def price(self, query: Query, prices: LinkPrices) -> Priced:
        if prices is not self._prices:
            self._team.call(_BasePricer.set_prices, prices)
            self._prices = prices
        if self._remote:
            answers = [
                Priced(Columns.from_arrow(table), table["reduced_cost"].to_numpy(), exact)
                for table, exact in self._team.call(_BasePricer.price_as_table, query)
            ]
        else:
            answers = self._team.call(_BasePricer.price, query)
        columns, reduced_costs, exact = zip(*answers, strict=True)
        return varied(
            Priced(Columns.join(columns), np.concatenate(reduced_costs), all(exact)), query
        )
