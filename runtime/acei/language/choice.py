"""Which language a reader wants, where they have not said."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from acei.language.translation import LANGUAGES, Language

LANGUAGE_FILE = "language"
_NAMES = {"italiano": "it", "italian": "it", "english": "en", "inglese": "en"}


def language_named(name: str) -> Language | None:
    """As in `it`, `IT`, `italiano`, `it-CH` or `it_IT.UTF-8`."""
    code = name.strip().lower().replace("-", "_").partition(".")[0].partition("_")[0]
    return next((known for known in LANGUAGES if known == _NAMES.get(code, code)), None)


def default_language(
    state_dir: Path | None = None, environment: Mapping[str, str] = os.environ
) -> Language:
    """That of ACEI_LANGUAGE, or else of the station's site, or else of the locale."""
    if chosen := language_named(environment.get("ACEI_LANGUAGE", "")):
        return chosen
    if environment.get("LC_ALL") in ("C", "POSIX"):  # how a script asks for no translation
        return "en"
    locales = (environment.get(name) for name in ("LC_ALL", "LC_MESSAGES", "LANG"))
    return _of_site(state_dir) or language_named(next(filter(None, locales), "")) or "en"


def note_site_language(state_dir: Path, language: Language | None) -> None:
    """Leave the site's language where the command line finds it, even with the station stopped."""
    if language == _of_site(state_dir):
        return
    with suppress(OSError):
        if language:
            (state_dir / LANGUAGE_FILE).write_text(f"{language}\n", encoding="ascii")
        else:
            (state_dir / LANGUAGE_FILE).unlink()


def _of_site(state_dir: Path | None) -> Language | None:
    if state_dir is not None:
        with suppress(OSError, ValueError):
            return language_named((state_dir / LANGUAGE_FILE).read_text(encoding="ascii"))
    return None
