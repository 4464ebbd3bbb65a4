import pytest
from oletools.olevba import VBA_Parser

from tests.support.simulated_excel import SimulatedExcel
from tests.support.windows_xlwings import udf_server
from xladdin.excel.installer import Excel


@pytest.fixture(scope="session")
def add_in(tmp_path_factory):
    path = tmp_path_factory.mktemp("excel") / "propcredit.xlam"
    path.write_bytes(Excel().build())
    return path


@pytest.fixture(scope="session")
def modules(add_in):
    """Source by module name, as olevba reads it back."""
    parser = VBA_Parser(str(add_in))
    found = {name.rpartition(".")[0]: source for _, _, name, source in parser.extract_macros()}
    parser.close()
    return found


@pytest.fixture(scope="session")
def own_modules(modules):
    return {name: source for name, source in modules.items() if name.startswith("Propcredit")}


@pytest.fixture(scope="module")
def server():
    with udf_server() as server:
        yield server


@pytest.fixture
def excel(own_modules, server, tmp_path, monkeypatch):
    return SimulatedExcel(own_modules, server, tmp_path, monkeypatch)
