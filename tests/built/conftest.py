import pytest

from acei.cli.main import main
from acei.field.automatic import write_automatic_map
from acei.principles.assembly import load_interlocking
from tests.support.environment import free_port
from tests.support.running_station import write_loop


@pytest.fixture(scope="session")
def proved(tmp_path_factory):
    """The passing loop, built and proved, beside its station file and a field that is dead."""
    source = write_loop(tmp_path_factory.mktemp("built"))
    write_automatic_map(load_interlocking(source), source.parent, free_port())
    assert main(["build", str(source), "-o", str(source.with_suffix(".acei"))]) == 0
    return source.with_suffix(".acei")
