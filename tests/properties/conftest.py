import pytest

from esched.backends.bounds import lagrangian


@pytest.fixture(autouse=True, scope="module")
def few_periods():
    """Thousands of periods would take most of these tests' time. tests/engines keeps them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lagrangian, "_MOST_PERIODS", 240)
        yield
