import ast

import pytest

import cubelab
from support import ROOT


def imports(folder):
    """Each source file of a layer, with each name that it imports absolutely."""
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield path, node.module
            elif isinstance(node, ast.ImportFrom):
                assert node.level < len(path.relative_to(ROOT).parts), (
                    f"{path} climbs out of its layer"
                )


@pytest.mark.parametrize(
    ("layer", "forbidden"),
    [
        ("strategies", ("cubelab", "pathlib", "os", "joblib", "pyarrow", "numba", "matplotlib")),
        (
            "harness",
            ("cubelab._experiments", "cubelab._configs", "matplotlib", "pydantic", "typer"),
        ),
        ("experiments", ("pyarrow", "numba")),
    ],
)
def test_imports_point_one_way(layer, forbidden):
    found = list(imports(layer))
    assert len(found) > 20
    assert not [
        (path, name)
        for path, name in found
        if any(f"{name}.".startswith(f"{f}.") for f in forbidden)
    ]


#: Each room of the harness, and the other rooms that it may import.
ROOMS = {
    "machine": "",
    "stats": "",
    "game": "machine",
    "bots": "machine game",
    "store": "machine game bots",
    "replay": "machine game bots store",
    "work": "machine stats game bots store replay",
    "measures": "machine stats game bots store replay work",
    "training": "machine stats game bots store replay work measures",
}


def test_all_of_the_harness_is_in_a_room_and_the_tests_mirror_them():
    def entries(folder):
        return {path.name for path in folder.iterdir() if not path.name.startswith("__")}

    assert entries(ROOT / "harness") == set(ROOMS)
    assert entries(ROOT / "tests" / "harness") <= set(ROOMS)


@pytest.mark.parametrize("room", ROOMS)
def test_a_room_imports_only_from_those_before_it(room):
    used = set()
    for path in (ROOT / "harness" / room).rglob("*.py"):
        depth = len(path.relative_to(ROOT / "harness").parts)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                assert not (node.module or "").startswith("cubelab._harness"), path
                if node.level == depth:
                    used.add(node.module.partition(".")[0])
    assert used <= set(ROOMS[room].split())


def test_one_module_alone_imports_gnubg_nn():
    users = {
        path
        for layer in ("strategies", "harness", "experiments")
        for path, name in imports(layer)
        if name == "gnubg_nn"
    }
    assert users == {ROOT / "harness" / "bots" / "gnubg.py"}


def test_the_public_names_are_those_that_are_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    for name in cubelab.__all__:
        assert getattr(cubelab, name).__doc__
        assert f"`{name}" in manual
