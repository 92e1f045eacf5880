"""The modules of devices/ form no cycle, not even for their types."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

from custom_components.pool_modbus import devices


def test_devices_have_no_import_cycle():
    root = Path(devices.__file__).parent
    paths = {
        ".".join(
            (devices.__name__, *path.relative_to(root).with_suffix("").parts)
        ): path
        for path in root.rglob("*.py")
    }
    graph = {}
    for module, path in paths.items():
        imported = graph[module] = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                relative = "." * node.level + (node.module or "")
                source = resolve_name(relative, module.rpartition(".")[0])
                for alias in node.names:
                    # A submodule, a name in a module, or a name in a package.
                    targets = (f"{source}.{alias.name}", source, f"{source}.__init__")
                    imported.update([each for each in targets if each in paths][:1])
    assert f"{devices.__name__}.poller" in graph[f"{devices.__name__}.device"]
    # Raises CycleError, which names the modules.
    TopologicalSorter(graph).prepare()
