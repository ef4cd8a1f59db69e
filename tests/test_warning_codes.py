import ast
import json
import re
from pathlib import Path

import qpechem

ROOT = Path(__file__).parents[1]


def test_the_manual_lists_every_code_and_no_other():
    used = {
        node.args[0].value
        for path in (ROOT / "qpechem").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Caveat"
    }
    assert used == set(re.findall(r"^\| `(.+?)`", (ROOT / "docs/warnings.md").read_text(), re.M))


def test_a_file_without_codes_has_one_for_each_warning():
    path = ROOT / "tests/report/format_1/noisy_model.json"
    count = len(json.loads(path.read_text())["warnings"])
    assert count and qpechem.load_result(path).warning_codes == ["unclassified"] * count
