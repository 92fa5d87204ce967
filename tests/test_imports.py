"""Imports follow the flow, and every public name exists and is documented."""

import ast
import re
import sys
import tomllib
from graphlib import CycleError, TopologicalSorter
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import bayescde as bc

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "bayescde"
SHARED = {
    *(
        "errors",
        "seastate",
        "variables",
        "chains",
        "spectrum",
        "runtime",
        "jit",
        "estimate",
        "convergence",
        "protocols",
        "sampling",
    ),
    *("causes", "ceiling", "cells", "numerics", "settings", "files", "caching", "log_sums", "entry_points"),
    *("hamiltonian", "memory"),
}
# Each part may import the shared modules and those before it. `response` stands apart, on the shared alone.
FLOW = [
    *("records", "climate", "inference", "candidates", "contours", "response", "longterm"),
    *("study", "criteria", "analysis", "studies", "report", "figures", "storage", "cli", "__main__"),
]
LIBRARIES = {
    "matplotlib": {"report"},
    "jinja2": {"report"},
    "pymc": {"sampling", "inference", "candidates"},
    "pytensor": {"sampling", "entry_points", "inference", "candidates"},
    "nutpie": {"sampling", "entry_points", "inference", "candidates"},
    "dask": {"studies"},
    "distributed": {"studies"},
    "typer": {"cli"},
    "pickle": set(),
    "virocon": set(),
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize(
    "part",
    sorted(path.stem for path in PACKAGE.iterdir() if path.stem not in ("__init__", "__pycache__", "py")),
)
def test_imports_follow_the_flow(part):
    assert part in SHARED or part in FLOW, "a new part needs its place in the flow"
    allowed = SHARED | {part, "__version__"}
    if part in FLOW and part != "response":
        allowed |= set(FLOW[: FLOW.index(part)])
    if part == "longterm":  # it knows an environment only by the protocol in climate.py
        allowed -= {"climate", "inference"}
    for path in [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]:
        for library, *names in imported(path):
            if library == "bayescde":
                assert names and names[0] in allowed, f"{path.name} imports {names}"
            else:
                assert part in LIBRARIES.get(library, {part}), f"{path.name} imports {library}"


def test_every_imported_library_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {re.match(r"[\w-]+", line)[0].lower() for line in project["dependencies"]}
    declared |= {"dask", "distributed"}  # by the extra dask[distributed]
    libraries = {library for path in PACKAGE.rglob("*.py") for library, *_ in imported(path)}
    providers = packages_distributions()
    for library in libraries - sys.stdlib_module_names - {"bayescde"}:
        assert {name.lower().replace("_", "-") for name in providers[library]} & declared, library


def test_every_public_name_loads_and_is_in_the_manual():
    from bayescde import figures, studies

    listed = set(re.findall(r"`(\w+)", (ROOT / "docs" / "api.md").read_text(encoding="utf-8")))
    for module in (bc, figures, studies):
        assert all(getattr(module, name) is not None for name in module.__all__)
        assert set(module.__all__) - listed == set()


def test_the_manuals_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("data/*.md")]:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def import_graph():
    """The package's modules that each one imports, wherever in it and under whatever condition."""
    paths = {module_name(path): path for path in PACKAGE.rglob("*.py")}
    graph = {name: set() for name in paths}
    for name, path in paths.items():
        for parts in imported(path):
            # The last part of `from a.b import c` may be a module, or a name in one.
            target = ".".join(parts)
            if target not in paths:
                target = ".".join(parts[:-1])
            if target in paths:
                graph[name].add(target)
    return graph


def test_no_modules_import_each_other_in_a_circle():
    graph = import_graph()
    assert "bayescde.storage" in graph["bayescde.cli.plan"], "an import inside a function counts"
    assert "bayescde.analysis.results" in graph["bayescde.cli.analyses"], "so does one for type checkers"
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))
