import ast
import re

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


#: Each layer's packages. A package imports only from those before it, and from the layer's loose
#: modules.
PACKAGES = {
    "strategies": "core formulas searching specs",
    "harness": (
        "machine stats game nets search bots users store replay live work duels "
        "exploiting rollouts truth "
        "training"
    ),
    "experiments": (
        "reporting reading config analysis grading kinds studies running api bench cli public"
    ),
}


def entries(folder):
    return {path.name for path in folder.iterdir() if not path.name.startswith("__")}


@pytest.mark.parametrize("layer", PACKAGES)
def test_all_but_three_modules_of_a_layer_are_in_a_room_that_the_manual_names(layer):
    packages = PACKAGES[layer].split()
    loose = entries(ROOT / layer) - set(packages)
    assert entries(ROOT / layer) >= set(packages)
    assert len(loose) <= 3 and all(name.endswith(".py") for name in loose)
    assert {name for name in entries(ROOT / "tests" / layer) if "." not in name} <= set(packages)
    manual = (ROOT / "docs" / "architecture.md").read_text()
    section = manual.partition(f"| `{layer}/` |")[2].partition("\n\n")[0]
    assert re.findall(r"^\| `(\w+)/`", section, re.M) == packages


@pytest.mark.parametrize(
    ("layer", "package"),
    [(layer, package) for layer in PACKAGES for package in PACKAGES[layer].split()],
)
def test_a_package_imports_only_from_those_before_it(layer, package):
    packages, used = PACKAGES[layer].split(), set()
    for path in (ROOT / layer / package).rglob("*.py"):
        depth = len(path.relative_to(ROOT / layer).parts)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                assert package == "public" or f"cubelab._{layer}" not in (node.module or ""), path
                if node.level == depth:
                    names = [node.module] if node.module else [each.name for each in node.names]
                    used |= {name.partition(".")[0] for name in names}
    assert used & set(packages) <= set(packages[: packages.index(package)])


def test_the_loose_modules_import_no_room():
    for path in (path for layer in PACKAGES for path in (ROOT / layer).glob("*.py")):
        nodes = ast.walk(ast.parse(path.read_text()))
        assert not [node for node in nodes if isinstance(node, ast.ImportFrom) and node.level], path


def test_only_the_stakes_say_what_the_cube_limit_and_the_jacoby_rule_do_to_a_game():
    """The walk, the trials and the search read no rule for themselves."""
    harness = ROOT / "harness"
    for path in (*harness.glob("replay/*.py"), *harness.glob("rollouts/*.py")):
        assert not re.search(r"\.(jacoby|beavers|cube_limit|last_double)\b", path.read_text()), path
    assert not re.search(
        r"jacoby|beavers|limit", (ROOT / "harness/search/expectimax.py").read_text()
    )


def test_the_harness_tells_neither_stakes_nor_bots_apart_by_their_class():
    for layer in ("harness", "experiments"):
        for path in (ROOT / layer).rglob("*.py"):
            assert not re.search(r"isinstance\(.*\b(MatchStakes|Strong)\b", path.read_text()), path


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
