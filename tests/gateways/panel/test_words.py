import json
import re
from pathlib import Path

import acei.gateways.panel

STATIC = Path(acei.gateways.panel.__file__).with_name("static")
SCRIPTS = {path.name: path.read_text(encoding="utf-8") for path in STATIC.glob("*.js")}


def test_every_word_that_the_page_uses_has_english_and_italian():
    entries = re.findall(r'^  (\w+): \[\s*(".*?"),?\s*\],$', SCRIPTS["words.js"], re.M | re.S)
    words = {key: json.loads(f"[{texts}]") for key, texts in entries}
    assert len(words) == len(entries)
    for english, italian in words.values():
        assert english and italian and english.count("{}") == italian.count("{}")
    used = {key for script in SCRIPTS.values() for key in re.findall(r'\bt\("(\w+)"', script)}
    assert len(used) > 50 and used <= words.keys()


def test_no_script_can_turn_text_into_markup():
    sinks = r"innerHTML|outerHTML|insertAdjacentHTML|document\.write|eval\(|https?://(?!www\.w3\.org/2000/svg\")"
    assert [name for name, script in SCRIPTS.items() if re.search(sinks, script)] == []
