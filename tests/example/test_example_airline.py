from distcrew.example.airline import example_rules, example_schedule
from distcrew.problem.plan import Leg, Pairing, Plan
from distcrew.rules.checking import check_plan
from distcrew.rules.problem import Problem


def test_it_has_the_size_airports_and_bases_of_the_papers_airline():
    schedule = example_schedule()
    assert len(schedule) == 442
    assert {f.origin for f in schedule} == {"AKL", "CHC", "DUD", "HLZ", "ROT", "ZQN", "WLG"}
    assert len({(f.origin, f.destination, f.departure) for f in schedule}) == 442
    assert set(example_rules().bases) == {"AKL", "CHC", "WLG"}


def test_every_flight_turns_into_another_so_rotations_close():
    problem = Problem(example_schedule(), example_rules())
    assert {inbound for inbound, _ in problem.turns} == {f.id for f in problem.schedule}


def test_every_flight_is_in_some_legal_pairing():
    problem = Problem(example_schedule(), example_rules())
    flights = problem.schedule.flights

    def trips(legs):
        if legs[-1].destination == legs[0].origin:
            yield legs
        elif len(legs) < 3:
            for flight in flights:
                joins = flight.origin == legs[-1].destination
                if joins and problem.connection(legs[-1].id, flight.id).ground_minutes < 1440:
                    yield from trips([*legs, flight])

    covered = set()
    for first in (flight for flight in flights if flight.origin in problem.rules.bases):
        for legs in trips([first]):
            ids = {flight.id for flight in legs}
            pairing = Pairing("P", first.origin, tuple(Leg(flight.id) for flight in legs))
            if ids - covered and not check_plan(problem, Plan((pairing,))).faults:
                covered |= ids
    assert len(covered) == len(flights)
