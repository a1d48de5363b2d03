"""Start nbval's kernels as ``make refresh`` starts its own."""

import pytest


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    if item.path.suffix != ".ipynb":
        return (yield)
    from sirlib._publishing.kernel import ENVIRONMENT

    with pytest.MonkeyPatch.context() as patch:
        for name, value in ENVIRONMENT.items():
            patch.setenv(name, value)
        patch.setenv("IPYTHONDIR", str(item.config.cache.mkdir("ipython")))
        return (yield)
