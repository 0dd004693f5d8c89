"""The plant alone, with its wires driven by hand and no logic to protect it."""

from acei.sim.actions import perform
from acei.sim.plant import Plant


class Rig:
    def __init__(self, interlocking, motion="steady"):
        self.plant = Plant(interlocking, motion)
        self.inputs = self.plant.inputs

    def do(self, *actions):
        for action in actions:
            perform(self.plant, action)

    def wire(self, *tags, on=True):
        for tag in tags:
            self.plant.set_output(tag, on)

    def run(self, seconds):
        return self.plant.step(self.plant.now_ms + round(seconds * 1000))

    def run_until(self, condition, seconds=600):
        """Returns the time that it took."""
        for tenths in range(10 * seconds):
            if condition():
                return tenths / 10
            self.run(0.1)
        raise AssertionError(f"not within {seconds} s: {self.plant.view().vehicles}")

    def throw(self, *drives):
        self.wire(*drives)
        self.run(11)
        self.wire(*drives, on=False)

    def vehicle(self, name):
        return next(v for v in self.plant.view().vehicles if v.name == name)

    @property
    def accidents(self):
        return [(accident.kind, accident.text) for accident in self.plant.accidents]
