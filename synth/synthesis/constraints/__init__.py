"""What a record must keep to. Each module here defines constraints, and each constraint says which suites it binds."""

import pkgutil
from importlib import import_module

for _module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
