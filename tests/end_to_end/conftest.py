import pytest
from support import mock, result


@pytest.fixture(params=["emulated", "gpu"])
def backend(request):
    """The environment of the mock CUDA device, and of a real one where there is one."""
    if request.param == "gpu" and result("devices")["device"] != "cuda":
        pytest.skip("no GPU")
    return mock() if request.param == "emulated" else {}
