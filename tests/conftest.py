import gc
import os

os.environ.setdefault("OMP_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

# With so many large libraries loaded, Python's full collections would take a tenth of the time.
gc.set_threshold(20_000, 20, 20)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def shared_store(tmp_path_factory):
    """The default store of every test, so that games are recorded once, and never in a real one."""
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:  # Each worker's folder lies in that of the whole run.
        folder = folder.parent
    os.environ["CUBELAB_STORE"] = str(folder / "store")


@pytest.fixture(scope="session", autouse=True)
def compiled():
    """The first answer says that it is compiling, which no other test should have to expect."""
    from cubelab._harness.search.compiling import compile_for_answers

    compile_for_answers(cores=1)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def games():
    from cubelab._harness.bots.registry import load_evaluator

    return load_evaluator("gnubg-nn").record(7, 0, 200)


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run a command in this process. It must exit with `code`; the result has `out` and `err`."""
    import logging
    import signal

    from cubelab._experiments.cli.main import main

    def run(*words, code=0):
        monkeypatch.setattr("sys.argv", ["cubelab", *map(str, words)])
        handlers = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM)}
        try:
            with pytest.raises(SystemExit) as stopped:
                main()
        finally:
            logging.getLogger("cubelab").handlers.clear()
            for number, handler in handlers.items():
                signal.signal(number, handler)
        printed = capsys.readouterr()
        assert (stopped.value.code or 0) == code, printed.err
        return printed

    return run
