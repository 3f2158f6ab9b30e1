"""Design, adjust and test control networks. docs/api.md describes the public API, and __init__.pyi lists its names.

They are imported when first used, so that the command starts before NumPy is loaded.
"""

import ast
import pkgutil
from importlib import import_module

from itcnet.core import views as _views
from itcnet.version import __version__ as __version__


def _read_homes() -> dict[str, str]:
    """For each public name, the module from which the stub imports it."""
    homes = {}
    for statement in ast.parse(pkgutil.get_data(__name__, "__init__.pyi")).body:
        if isinstance(statement, ast.ImportFrom):
            for imported in statement.names:
                homes[imported.name] = statement.module
    return homes


_HOMES = _read_homes()
__all__ = sorted(name for name in _HOMES if name != "__version__")


def _load_views() -> _views.Views:
    import itcnet.notebook

    return itcnet.notebook


def _read_tables(*tables: object, **options: str) -> object:
    from itcnet.io.network_tables import network_from_tables

    return network_from_tables(*tables, **options)


_views.attach(_load_views, _read_tables)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'itcnet' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
