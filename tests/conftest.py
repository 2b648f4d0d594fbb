import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.register_profile("fuzz", deadline=None, database=None, max_examples=20_000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture(scope="session")
def pages():
    """A link can be read only once the pages are registered."""
    from refugia.dashboard import load_pages

    load_pages()


@pytest.fixture(scope="session")
def client():
    from app import server

    return server.test_client()
