"""Someone who works an exercise on its virtual clock, with only the desk and the telephone."""

from contextlib import asynccontextmanager
from functools import cache

from acei.exercise.clock_times import seconds_of
from acei.exercise.debrief import read_debrief
from acei.exercise.goals import goals_of
from acei.exercise.loader import load_exercise
from acei.exercise.session import open_session
from acei.interlocking.commands import Request

THINKING_S = 3  # before each command and call, as a quick human needs
shipped = cache(load_exercise)


class Trainee:
    def __init__(self, session, state_dir):
        self.session, self.scene, self.state_dir = session, session.scene, state_dir
        self._heard = 0

    async def give(self, *commands, reason=None, accepted=True):
        for text in commands:
            await self.session.run(THINKING_S)
            answer = await self.session.command(Request(text, user="trainee", reason=reason))
            assert answer.accepted == accepted, (text, answer.reasons)

    async def call(self, *calls):
        for text in calls:
            await self.session.run(THINKING_S)
            self.session.telephone.call(text)

    async def work_device(self, point, *moves):
        for move in moves:
            await self.session.run(THINKING_S)
            self.session.act(f"device {point} {move}")

    async def hear(self, words):
        """Waits for the next message that has these words, and returns it."""

        def heard():
            news = enumerate(self.scene.messages[self._heard :], self._heard + 1)
            return next(((n, m.text) for n, m in news if words in str(m.text)), None)

        await self.wait_for(heard, words)
        self._heard, text = heard()
        return text

    async def see(self, tag, value):
        await self.wait_for(lambda: self.scene.tags[tag] == value, f"{tag} {value}")

    async def wait_for(self, condition, what=""):
        await self.session.run(86_400, until=condition)
        assert condition(), (what, [message.text for message in self.scene.messages])

    async def wait_until(self, time):
        await self.session.run(seconds_of(time) - self.scene.now_s)

    async def debrief(self, *, at_once=False):
        await (self.session.finish() if at_once else self.session.run(86_400))
        return read_debrief(self.session.exercise, self.state_dir)


def shortfalls(debrief):
    found = {str(goal.text): goal.shortfall(debrief) for goal in goals_of(debrief.exercise)}
    return {goal: why for goal, why in found.items() if why}


def findings(debrief):
    return [(f.value, f.detail) for key in debrief.keys for f in key.findings]


@asynccontextmanager
async def working(exercise, folder, seed=0):
    """`exercise` is a shipped one's name, or the text of a file."""
    if "\n" in exercise:
        (folder / "lesson.yaml").write_text(exercise, encoding="utf-8")
        exercise = load_exercise(folder / "lesson.yaml")
    else:
        exercise = shipped(exercise)
    async with open_session(exercise, folder / "state", seed) as session:
        yield Trainee(session, folder / "state")
