"""A proof that goes on beside the search for a plan, on the workers that this leaves idle.

Its rounds depend on the root and on one message from the search, and never on which of the two is
quicker. So a run gives the same bound on any number of workers, and with none it makes only the
rounds that are needed.
"""

from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

from distcrew.solver.colgen.proof import Proof
from distcrew.solver.incumbent import Incumbent
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.pricing.pricer import Pricing
from distcrew.workers.pool import Pool


class Aim(NamedTuple):
    """What the search expects to need of the proof."""

    cutoff: float  # a bound this high is enough
    settles_twice: bool = False  # which raises the bound, and is quicker than a second proof


class ProofAhead(NamedTuple):
    best: Incumbent
    pricing: Pricing
    aim: Future[Aim]  # the proof waits for this once its duals have settled
    rounds: Iterator[Relaxation]

    def follow(self, root: Relaxation) -> Relaxation:
        """Take rounds until the plan is proven good enough. Returns the last, or else `root`."""
        best = self.best
        self.pricing.control = best.control  # so far the search alone has watched the clock
        best.report("proving a bound")
        # Even after a stop, which ends the rounds, those that were made before it are taken.
        while not best.good_enough and (state := next(self.rounds, None)):
            best.note_root("proving a bound", root := state)
        return root


@contextmanager
def proving_ahead(
    best: Incumbent, root: Relaxation, pricing: Pricing, pool: Pool
) -> Iterator[ProofAhead]:
    """Start a proof from the root. `pricing` must be its own. The end of the block ends it."""
    aim: Future[Aim] = Future()
    proof = Proof(best.node, root, pricing)
    # Only some rounds are passed on, since each has all the columns and may wait for minutes.
    interval = best.node.model.params.windows.rounds_per_report

    def rounds() -> Iterator[Relaxation]:
        yield from islice(proof.settle(), interval - 1, None, interval)
        if aim.result().settles_twice:
            yield from islice(proof.settle(), interval - 1, None, interval)
        yield from proof.lower(aim.result().cutoff)

    with pool.ahead(rounds()) as made:
        try:
            yield ProofAhead(best, pricing, aim, made)
        finally:
            aim.cancel()
