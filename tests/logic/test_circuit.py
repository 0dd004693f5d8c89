import random

from acei import Bench
from acei.logic.builder import Builder
from acei.logic.circuit import Group, Switch, network, relays_of
from acei.logic.conditions import Contact, Worded, was
from acei.logic.machine import Machine


def test_a_negation_becomes_back_contacts_and_swaps_series_for_parallel():
    builder = Builder()
    a, b, c = map(builder.input, "abc")
    condition = a & a & ~(Worded(b, "b is up", "b is down") & ~was(c))
    builder.relay("coil", condition)
    machine = Machine(builder.build())
    for name in "abc":
        machine.set(name, True)
    machine.scan(0)
    wired = network(machine.program, relays_of(machine, 0), condition)
    either = Group(False, (Switch("b", True, False, False), Switch("c", False, True, False)), False)
    assert wired == Group(True, (Switch("a", False, False, True), either), False)
    assert wired.parts[1].parts[0].says == "b is up"


def test_a_running_timer_tells_its_time_left():
    builder = Builder()
    builder.timer("late", builder.input("a"), 5)
    machine = Machine(builder.build())
    machine.set("a", True)
    machine.scan(1000)
    assert relays_of(machine, 2500).left_ms == {machine.program.slots["late.due"]: 3500}


def test_each_circuit_of_a_station_is_closed_exactly_while_its_relay_is_up():
    bench, chance = Bench("borgo"), random.Random(3)
    program, commands = bench.interlocking.program, list(bench.interlocking.commands)
    for _ in range(12):
        bench.run(chance.choice((0, 1, 8)))
        bench.command(chance.choice([c for c in commands if c.startswith(("route", "cancel"))]))
        machine = bench.engine.machine
        relays = relays_of(machine, bench.now_ms)
        for relay in program.relays:
            assert network(program, relays, relay.condition).closed == machine[relay.name]
            assert network(program, relays, Contact(relay.name)).closed == machine[relay.name]
