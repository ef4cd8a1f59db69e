"""Calls MODULE.FUNCTION with the JSON arguments on standard input, and prints its value."""

import json
import sys
from importlib import import_module

module, function = sys.argv[1].split(".")
call = getattr(import_module(f"benchmarks.baselines.{module}"), function)
print(json.dumps(call(**json.load(sys.stdin))))
