"""What the plant says, in the reader's language."""

from functools import cache, lru_cache

from acei.language.templates import Phrasebook
from acei.language.translation import Language, italian_templates
from acei.sim.devices.device import DEVICE_FAULTS
from acei.sim.equipment.faults import FAULT_KINDS
from acei.sim.equipment.local_device import MOVES


@lru_cache(maxsize=4096)
def plant_says(text: str, language: Language) -> str:
    return plant_sentences().translate(text) if language == "it" else text


@cache
def plant_sentences() -> Phrasebook:
    """With the faults and moves that the plant names in both languages itself."""
    faults = [(kind.text_en, kind.text_it) for kind in FAULT_KINDS.values()]
    named = {_running_on(english): _running_on(italian) for english, italian in faults}
    for english, italian in DEVICE_FAULTS.values():
        named[f"{{name}}: {english.lower()}"] = f"{{name}}: {_running_on(italian)}"
    moves = {move: _running_on(italian) for move, (_, italian) in MOVES.items()}
    return Phrasebook(italian_templates() | named | moves)


def _running_on(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]
