import json
import random

import pytest

from acei.logic.builder import Builder
from acei.logic.conditions import Contact, Worded, all_of, any_of, was
from acei.logic.explanation import explain, holds
from acei.logic.machine import Machine


def random_program(generator, relay_count=150):
    builder = Builder()
    inputs = [builder.input(f"in{n}") for n in range(6)]
    relays = [Contact(f"r{n}") for n in range(relay_count)]

    def contact(before):
        if generator.random() < 0.25:
            return was(generator.choice(relays + inputs))
        return generator.choice(inputs + relays[:before])

    shared = []

    def many_alternatives(before):
        """Few are true at once. Some stand twice, or in another relay too."""
        shared.extend(all_of(contact(before) for _ in range(6)) for _ in range(30))
        return [*generator.choices(shared, k=30), was(generator.choice(relays))]

    for number, relay in enumerate(relays):
        terms = [
            all_of(generator.choice([c, ~c]) for c in (contact(number), contact(number)))
            for _ in range(2)
        ]
        if number % 5 == 4:
            terms = many_alternatives(number)
        if generator.random() < 0.1:
            builder.timer(relay.name, any_of(terms), 0.12)
        else:
            builder.relay(relay.name, any_of(terms))
    return builder.build(), inputs


@pytest.mark.parametrize("seed", range(5))
def test_skipping_blocks_gives_what_evaluating_every_relay_gives(seed):
    generator = random.Random(seed)
    program, inputs = random_program(generator)
    machine = Machine(program)
    assert program.compiled.counters
    for scan in range(100):
        if generator.random() < 0.3:
            machine.set(generator.choice(inputs).name, generator.random() < 0.5)
        before = machine.values.copy()
        changed = machine.scan(scan * 50)
        assert machine.previous == before
        assert sorted(changed) == [
            n for n, value in enumerate(before) if value != machine.values[n]
        ]
        for relay in program.relays:
            assert machine[relay.name] == holds(machine, relay.condition), (scan, relay.name)


def test_a_snapshot_goes_on_as_the_original_does():
    generator = random.Random(7)
    program, inputs = random_program(generator)
    original, copy = Machine(program), Machine(program)
    for scan in range(60):
        copy.restore(json.loads(json.dumps(original.snapshot())))
        name, value = generator.choice(inputs).name, generator.random() < 0.5
        for machine in (original, copy):
            machine.set(name, value)
        assert copy.scan(scan * 50) == original.scan(scan * 50)


def test_a_timer_needs_its_whole_time_without_a_break():
    builder = Builder()
    builder.timer("late", builder.input("on"), 1)
    machine = Machine(builder.build())
    seen = []
    for now_ms, on in [(0, 1), (950, 1), (960, 0), (970, 1), (1960, 1), (1970, 1), (1980, 0)]:
        machine.set("on", on)
        machine.scan(now_ms)
        seen.append(machine["late"])
    assert seen == [False, False, False, False, False, True, False]


def test_exactly_the_key_pressed_is_down_and_for_one_scan():
    builder = Builder()
    names = [f"key{n}" for n in range(70)]
    for name in names:
        builder.relay(name, builder.key(name))
    machine = Machine(builder.build())
    for pressed in [*names, None]:
        machine.scan(0, pressed)
        assert [name for name in names if machine[name]] == ([pressed] if pressed else [])


def test_only_retained_relays_can_be_restored():
    builder = Builder()
    builder.latch("kept", pick=builder.input("on"), retained=True)
    builder.latch("lost", pick=Contact("on"))
    machine = Machine(builder.build(), ["kept"])
    machine.scan(0)
    assert (machine["kept"], machine["lost"]) == (True, False)
    with pytest.raises(ValueError, match="lost is not a retained relay"):
        Machine(machine.program, ["lost"])


def test_names_never_reach_the_compiled_code():
    builder = Builder()
    builder.relay("x]: raise SystemExit #", builder.input("'); 1/0; ('"))
    machine = Machine(builder.build())
    machine.set("'); 1/0; ('", True)
    machine.scan(0)
    assert machine["x]: raise SystemExit #"]


@pytest.mark.parametrize(
    ("second", "message"), [("a", "relays form a loop"), ("c", "reads c, which is not defined")]
)
def test_a_loop_or_a_missing_relay_is_refused(second, message):
    builder = Builder()
    builder.relay("a", Contact("b"))
    builder.relay("b", Contact(second))
    with pytest.raises(ValueError, match=message):
        builder.build()


def test_an_explanation_names_the_deciding_contacts_only():
    builder = Builder()
    door, key, alarm = (builder.input(name) for name in ("door", "key", "alarm"))
    owner = Worded(key, "the porter", "nobody", remedy="ask")
    builder.relay(
        "may_leave",
        all_of(
            Worded(door, "the door is open", "the door is shut by {}", detail=owner),
            Worded(~alarm, "all is quiet", "the alarm rings"),
        ),
    )
    machine = Machine(builder.build())
    machine.set("key", True)
    machine.scan(0)
    assert list(map(str, explain(machine, Contact("may_leave")))) == [
        "the door is shut by the porter (ask)"
    ]


def test_the_digest_follows_the_logic_and_not_its_wording():
    def digest(word):
        builder = Builder()
        builder.relay("out", word(builder.input("in")))
        return builder.build().digest

    assert digest(lambda c: c) == digest(lambda c: Worded(c, "yes", "no"))
    assert len({digest(lambda c: c), digest(lambda c: ~c), digest(was)}) == 3
