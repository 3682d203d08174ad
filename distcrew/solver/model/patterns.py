"""Columns' patterns, and the same patterns on other dates."""

import numpy as np

from distcrew.basics.arrays import Bools, Ints, offsets, ranges
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.network import Network

_BASE_BITS = np.uint64(10)  # the last of a key


def pattern_keys(network: Network, columns: Columns) -> Ints:
    """A 64-bit hash of each column, which is the same for those that differ only in date."""
    if not len(columns):
        return np.zeros(0, np.uint64)
    place = np.arange(len(columns.flight)) - columns.start[columns.owner]
    key = columns.base[columns.owner].astype(np.uint64)
    for trait in (
        place,
        network.flights.shape[columns.flight],
        columns.deadhead,
        _grounds(network, columns),
    ):
        key = (key + trait.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(29)
    of_legs = np.add.reduceat(key, columns.start[:-1])
    return np.asarray(of_legs << _BASE_BITS | columns.base.astype(np.uint64))


def pattern_bases(keys: Ints) -> Ints:
    return (keys % (np.uint64(1) << _BASE_BITS)).astype(np.int64)


def patterns_by_base(network: Network, plan: Columns) -> Ints:
    bases = pattern_bases(np.unique(pattern_keys(network, plan)))
    return np.bincount(bases, minlength=network.base_count)


def on_every_date(network: Network, examples: Columns, most: int) -> Columns:
    """The columns of these patterns on each date that has their flights and links.

    No more than `most` are tried, so the best examples should come first.
    They keep the basic limits, as the examples do. The rules' other resources are not tested.
    """
    flights, period = network.flights, network.rulebook.period_minutes or 2**31
    keys = flights.shape * np.int64(period) + flights.departure
    order = np.argsort(keys, kind="stable")
    shapes = offsets(np.bincount(flights.shape))
    opening = flights.shape[examples.flight[examples.start[:-1]]]
    dates = np.diff(shapes)[opening]
    dates[np.cumsum(dates) > most] = 0
    if not dates.any():
        return Columns.empty()
    copies = examples[np.repeat(np.arange(len(examples)), dates)]
    first, owner = copies.start[:-1], copies.owner
    later = flights.departure[order[ranges(shapes[opening], dates)]].astype(np.int64)
    later -= flights.departure[copies.flight[first]]
    leaves = (flights.departure[copies.flight] + later[owner]) % period
    wanted = flights.shape[copies.flight] * np.int64(period) + leaves
    flight = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    link = network.find_links(np.roll(flight, 1), flight).clip(max=max(network.link_count - 1, 0))
    exists: Bools = (keys[flight] == wanted) & (copies.deadhead | flights.operable[flight])
    if network.link_count:
        ends = network.links.inbound[link], network.links.outbound[link]
        exists &= (copies.link < 0) | ((ends[0] == np.roll(flight, 1)) & (ends[1] == flight))
    whole = ~copies.any(~exists)
    legs, link = whole[owner], np.where(copies.link < 0, copies.link, link)
    return Columns.from_legs(
        network,
        copies.length[whole],
        copies.base[whole],
        flight[legs],
        copies.deadhead[legs],
        link[legs],
    )


def _grounds(network: Network, columns: Columns) -> Ints:
    ground = np.zeros(len(columns.link), np.int64)
    ground[columns.link >= 0] = network.links.ground[columns.link[columns.link >= 0]]
    return ground
