import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does

QUICK_FOLDERS = ("dsp", "inference", "engine", "fitting")
SLOW = {
    "test_compiling.py",
    "test_examples.py",
    "test_experiment_a.py",
    "test_odd_input.py",
    "test_streaming.py",
    "test_the_narrower_vectors_of_most_processors",
}


@pytest.hookimpl(tryfirst=True)  # before xdist reads the groups
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name in QUICK_FOLDERS and not SLOW & {item.path.name, item.name}:
            item.add_marker("quick")
        # Each group stays in one process: a file shares fixtures, and JACK needs a steady pace.
        group = "jack" if "jack_installed" in item.fixturenames else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))
