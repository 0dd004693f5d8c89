"""Finds English in what should be Italian, without asking the translator."""

import re

_ENGLISH = re.compile(
    r"(?<![\w.-])(?:the|is|are|not|has|by|of|and|or|to|it|its|with|from|until|then|route|point|"
    r"signal|section|lever|train|cancel|locked|held|clear|true|false|normal|reverse|open|closed|"
    r"on|off|refused|accepted|wait)(?![\w-]|\.\w)",
    re.IGNORECASE,
)


def english_in(text):
    """The lines that hold an English word. Tags such as `point.01.locked` are names."""
    return [line for line in text.splitlines() if _ENGLISH.search(line)]
