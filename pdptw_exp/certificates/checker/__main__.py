import sys
from importlib import import_module, util

# A copy of the folder runs under any name, and imports nothing that lies beside it.
spec = util.spec_from_file_location("checker", __file__.removesuffix("main__.py") + "init__.py")
spec.loader.exec_module(sys.modules.setdefault("checker", util.module_from_spec(spec)))  # type: ignore
sys.exit(import_module("checker.command").main())
