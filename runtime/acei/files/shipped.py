"""Where the example stations are, in a wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def shipped_folder() -> Path:
    # An editable install leaves the package in the checkout, two levels below the examples.
    root = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parents[1]
    return root / "plc_configs"


def examples() -> dict[str, Path]:
    """The example station files, by name."""
    return {path.stem: path for path in sorted(shipped_folder().glob("*.yaml"))}


def find_station(name: str) -> Path:
    """A path as given or, where there is no such file, the example of that name."""
    return Path(name) if Path(name).is_file() else examples().get(name.lower(), Path(name))
