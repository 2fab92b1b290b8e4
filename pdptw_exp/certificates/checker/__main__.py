import sys
from importlib import import_module
from pathlib import Path

if not __package__:  # a copy of the folder that is run by its path
    sys.path[0] = str(Path(__file__).resolve().parents[1])
sys.exit(import_module(f"{__package__ or Path(__file__).resolve().parent.name}.command").main())
