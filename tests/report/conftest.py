import pytest

import pmc


@pytest.fixture(scope="session")
def free_run(tmp_path_factory):
    """A free field with a clear mass gap, in a folder whose name would be markup and mathematics."""
    settings = {
        "seed": 1,
        "lattice": {"shape": [16, 16]},
        "action": {"mass": 0.4},
        "chain": {"thermalization": 200, "measurements": 4000, "replicas": 2},
    }
    return pmc.run(settings, tmp_path_factory.mktemp("runs") / "<img src=x onerror=alert(1)> $\\x$")
