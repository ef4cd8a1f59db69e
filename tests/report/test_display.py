import html
import io
import re

import pytest
from rich.console import Console

from qpechem.report.html import result_html
from qpechem.report.terminal import print_result
from tests.jobs import run
from tests.report.samples import HOSTILE_NAMES, sample_result


def printed(result, *, width=100, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    print_result(result, Console(file=stream, width=width))
    stream.seek(0)
    return stream.read()


def test_the_summary_has_the_energy_its_error_and_what_ran():
    text = printed(sample_result())
    for words in ("-75.012278 ± 0.001200 Ha", "+0.300  mHa", "qpechem.sector", "2,000 shots"):
        assert words in text
    assert re.search(r"not seen .* -73.200000  0.0070", text)


@pytest.mark.parametrize("width", [40, 80])
@pytest.mark.parametrize("encoding", ["utf-8", "ascii", "cp1252"])
def test_the_summary_fits_any_terminal(width, encoding):
    text = printed(sample_result(), width=width, encoding=encoding)
    assert max(map(len, text.splitlines())) <= width
    assert "?" not in text


@pytest.mark.parametrize("name", HOSTILE_NAMES)
def test_a_name_stays_text(name):
    result = sample_result(name=name)
    assert name in printed(result)
    assert "<script" not in result._repr_html_()


def test_control_characters_cannot_steer_the_terminal():
    assert "\x1b" not in printed(sample_result(name="\x1b[2Jx"))


def test_the_page_needs_nothing_from_elsewhere():
    result = sample_result()
    page = result_html(result, result.plot().png())
    assert re.findall(r'(?:src|href)="(.{5})', page) == ["data:"]
    for words in ("<svg", "Trotter", "the fewest that keep", "How to repeat this"):
        assert words in page


@pytest.mark.parametrize("state", ["cisd", '{kind: occupation, bits: "0011"}'])
def test_the_job_in_a_report_repeats_the_run(tmp_path, state):
    result = run("h2", f"state={state}", "qpe.window=[-2, 1]", "name=<b> 1.10")
    result.save(tmp_path)
    shown = re.search("<pre>(.*)</pre>", (tmp_path / "report.html").read_text(), re.DOTALL)[1]
    (tmp_path / "job.yaml").write_text(html.unescape(shown))
    assert run(tmp_path / "job.yaml").job_fingerprint == result.job_fingerprint
