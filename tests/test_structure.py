"""How the package's modules may rely on each other and on the system. pyproject.toml holds the layers."""

import ast
import graphlib
import re

import pytest

from tests.support import ROOT

SYSTEM_MODULES = {"ctypes", "errno", "fcntl", "grp", "mmap", "msvcrt", "pty", "pwd", "resource", "termios", "winreg"}
SYSTEM_NAMES = re.compile(
    r"os\.(name|uname|fork|kill(pg)?|nice|sysconf|f?statvfs|fdatasync|lockf|f?chown|get\w*[ugs]id|cpu_count)"
    r"|sys\.platform|platform\.(system|libc_ver)|signal\.(alarm|pause|setitimer|sig\w+)(?<!\.signal)"
    r"|.*\b(p(read|write)v?|O_(?!WRONLY)[A-Z]+|SIG[A-Z]+\d?|st_(blocks|blksize)|resource_tracker)"
    r"|.*\.(sched|posix|pthread)_\w+"
)
PORTABLE_USES = {"synth.errors": {"errno"}}  # It names only codes that every system has.


@pytest.fixture(scope="module")
def modules():
    """Each module's syntax tree, by its name."""
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(path.read_bytes())
        for path in (ROOT / "synth").rglob("*.py")
    }


def imported_names(tree):
    """The full names that a module imports anywhere: at its top, in a function, or for types alone."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def import_cycle(modules):
    """The modules of one cycle, or none."""
    graph = {
        module: {name if name in modules else name.rpartition(".")[0] for name in imported_names(tree)}
        for module, tree in modules.items()
    }
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1][::-1]
    return []


def uses_of_the_system(tree):
    imported = set(imported_names(tree))
    attributes = {
        f"{getattr(node.value, 'id', '')}.{node.attr}" for node in ast.walk(tree) if isinstance(node, ast.Attribute)
    }
    whole_modules = {name.partition(".")[0] for name in imported} & SYSTEM_MODULES
    return whole_modules | set(filter(SYSTEM_NAMES.fullmatch, imported | attributes))


def test_there_is_no_import_cycle(modules):
    assert import_cycle(modules) == []


def test_late_and_type_only_imports_make_a_cycle():
    sources = {"p.a": "def f():\n    from p import b", "p.b": "if TYPE_CHECKING:\n    from p.a import f"}
    assert set(import_cycle({name: ast.parse(text) for name, text in sources.items()})) == {"p.a", "p.b"}


def test_one_package_holds_all_that_depends_on_the_system(modules):
    uses = {name: uses_of_the_system(tree) - PORTABLE_USES.get(name, set()) for name, tree in modules.items()}
    assert {"fcntl", "os.pwrite", "os.O_NOFOLLOW", ".st_blocks", "signal.SIGHUP"} <= uses["synth.base.system.posix"]
    assert {"msvcrt", "signal.SIGBREAK"} <= uses["synth.base.system.windows"]
    assert {name: found for name, found in uses.items() if found and not name.startswith("synth.base.system")} == {}


@pytest.mark.parametrize("source", ["from os import pread", "from fcntl import flock", "sys.platform == 'linux'"])
def test_a_use_of_the_system_is_found_however_it_is_written(source):
    assert uses_of_the_system(ast.parse(source))
