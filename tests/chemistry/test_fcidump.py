from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyscf.tools import fcidump

from qpechem.chemistry.fcidump import read_fcidump
from qpechem.errors import InputError
from tests.support import random_integrals

HEADER = "&FCI NORB=2,NELEC=2,MS2=0,\n ORBSYM=1,5,\n ISYM=1,\n&END\n"
BODY = """0.67 1 1 1 1
0.18 2 1 2 1
0.66 2 2 1 1
0.70 2 2 2 2
-1.25 1 1 0 0
-0.48 2 2 0 0
0.71 0 0 0 0
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("fcidump") / "FCIDUMP"

    def read(text):
        path.write_text(text)
        return read_fcidump(path)

    return read


def assert_same(found, wanted):
    assert found.is_restricted == wanted.is_restricted
    assert found.constant == pytest.approx(wanted.constant)
    assert np.array(found.one_body) == pytest.approx(np.array(wanted.one_body))
    assert np.array(found.two_body) == pytest.approx(np.array(wanted.two_body))


@pytest.mark.parametrize(
    "text",
    [
        "$fci norb = 2 nelec = 2 ms2 = 0 $end\n" + BODY,
        " &FCI\nNORB=2,\nNELEC=2,\nUHF=.FALSE.,\nORBSYM=0,\n 5,\nOCC= 1, 0,\n /\n" + BODY,
        "&FCI NELEC=2,NORB=2,ORBSYM=2*1 ! a comment\n" + BODY,
        "&FCI NORB=2,NELEC=2,PNTGRP='D2H' &\n\n" + BODY.replace("\n", "\n\n"),
        HEADER + BODY.replace("0.67", "6.7D-01").replace("0.18", "1.8-001").replace("-", "−"),
        HEADER + BODY.replace(" ", ", "),
        HEADER + BODY.replace("2 1 2 1", "1 2 2 1"),
        "&FCI NORB=2,NELEC=2,FOCK= -0.55,\n  0.61,\n 1.0 2.0 3.0 4.0 5.0\n ISYM=1\n /\n" + BODY,
        "&FCI NORB=2,FOCK=-0.55,\n  0.61,\n TITLE='H2/STO-3G',NELEC=2\n" + BODY,
        HEADER.replace("ISYM=1", "IGENERAL=1")
        + "0.18 1 2 1 2\n0.18 1 2 2 1\n0.18 2 1 1 2\n0.66 1 1 2 2\n"
        + BODY,
        HEADER + "0.18 1 2 1 2\n0.18 1 2 2 1\n0.66 1 1 2 2\n-0.6 1 0 0 0\n" + BODY + "0.7 2 0 0 0",
        HEADER + "".join(reversed(BODY.splitlines(keepends=True))),
    ],
)
def test_spellings_of_one_file(read, text):
    assert_same(read(text).integrals, read(HEADER + BODY).integrals)
    assert read(text).electrons == 2


@given(st.integers(1, 4), st.integers(0, 99))
def test_what_pyscf_writes_comes_back(read, tmp_path_factory, size, seed):
    wanted, path = random_integrals(size, (1, 0), seed=seed), tmp_path_factory.mktemp("f") / "f"
    fcidump.from_integrals(
        path, wanted.one_body[0], wanted.two_body[0], size, 1, nuc=wanted.constant, ms=1
    )
    file = read_fcidump(path)
    assert_same(file.integrals, wanted)
    assert (file.electrons, file.unpaired) == (1, 1)


def unrestricted_text(integrals, layout):
    size = integrals.orbitals
    number = {
        "blocks": lambda p, spin: p + 1,
        "offset": lambda p, spin: p + 1 + size * spin,
        "interleaved": lambda p, spin: 2 * p + 1 + spin,
    }[layout]
    keys = {
        "blocks": f"NORB={size},IUHF=1",
        "offset": f"NORB={size}",
        "interleaved": f"NORB={2 * size},UHF=.TRUE.",
    }
    lines = [f"&FCI {keys[layout]},NELEC=3,MS2=1 /"]
    two, one = integrals.two_body, integrals.one_body
    for block, spins in zip(
        (two[0], two[2], two[1], *one), ("0000", "1111", "0011", "00", "11"), strict=True
    ):
        for place in product(range(size), repeat=block.ndim):
            indices = [number(p, int(s)) for p, s in zip(place, spins, strict=True)] + [0, 0]
            if place[0] >= place[1]:
                lines.append(f"{block[place]:.16e} " + " ".join(map(str, indices[:4])))
        lines += ["0.0 0 0 0 0"] * (layout == "blocks")
    return "\n".join([*lines, f"{integrals.constant} 0 0 0 0"])


@given(st.sampled_from(["blocks", "offset", "interleaved"]), st.integers(2, 3), st.integers(0, 99))
def test_unrestricted_layouts_come_back(read, layout, size, seed):
    wanted = random_integrals(size, (2, 1), seed=seed, restricted=False)
    assert_same(read(unrestricted_text(wanted, layout)).integrals, wanted)


@pytest.mark.parametrize("layout", ["restricted", "blocks", "offset", "interleaved"])
def test_a_file_cut_anywhere_before_its_constant_is_refused(read, layout):
    text = (HEADER + BODY).strip()
    if layout != "restricted":
        text = unrestricted_text(random_integrals(2, (2, 1), restricted=False), layout)
    whole = read(text).integrals
    last = text.rindex(" 0 0\n", 0, text.rindex("\n") - 9 * (layout == "blocks") + 1) + 4
    ends = [place for place, letter in enumerate(text) if letter == "\n"]
    for length in [*ends, *range(0, last, 7)]:
        if length < last:
            with pytest.raises(InputError):
                read(text[:length])
        else:
            file = read(text[:length])
            assert [warning.code for warning in file.warnings] == ["constant-missing"]
            assert_same(file.integrals, replace(whole, constant=0.0))


@pytest.mark.parametrize("layout", ["blocks", "offset", "interleaved"])
def test_an_unrestricted_atom_has_a_constant_of_zero(read, layout):
    wanted = replace(random_integrals(2, (2, 1), restricted=False), constant=0.0)
    file = read(unrestricted_text(wanted, layout))
    assert_same(file.integrals, wanted)
    assert file.warnings == ()


@pytest.mark.parametrize("constant", ["", "0.0 0 0 0 0\n"])
@pytest.mark.parametrize("hopping_first", [False, True])
def test_a_lattice_model_needs_no_last_line(read, constant, hopping_first):
    parts = ["4 1 1 1 1\n4 2 2 2 2\n4 3 3 3 3\n", "-1 1 2 0 0\n-1 2 3 0 0\n"]
    text = "&FCI NORB=3,NELEC=2 /\n" + constant + "".join(parts[:: -1 if hopping_first else 1])
    file = read(text)
    assert file.integrals.one_body[0] == pytest.approx(-np.eye(3, k=1) - np.eye(3, k=-1))
    assert len(file.warnings) == (not constant)
    with pytest.raises(InputError, match="cut short"):
        read(text[: text.rindex("\n", 0, -1)])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER.replace("ISYM=1", "TREL=.TRUE.") + BODY, "spinor"),
        (HEADER + "(0.67,0.0) 1 1 1 1\n" + BODY, "FCIDUMP:5.*complex"),
        (HEADER + BODY.replace(".", ","), "decimal comma"),
        (HEADER + "0.30 1 2 2 1\n" + BODY, "equivalent one"),
        (HEADER + "0.30 1 2 1 2\n" + BODY, "Hermitian"),
        (HEADER.replace("ISYM=1", "IGENERAL=1") + BODY, "remove IGENERAL"),
        (HEADER + "nan 1 2 1 1\n" + BODY, "finite"),
        (HEADER + "0.1 3 1 1 1\n" + BODY, "up to orbital 3"),
        (HEADER + "0.1 1 0 1 1\n" + BODY, "zero in the wrong place"),
        (HEADER + BODY + "0.9 0 0 0 0", "different constants"),
        (HEADER + "0.71 0 0 0 0\n" + BODY[:40], "cut short"),
        (HEADER.replace("1,5", "1,5,1") + BODY, "contradicts"),
        (HEADER.replace("ISYM=1", "NELEC=4") + BODY, "NELEC twice"),
        (HEADER.replace("ISYM=1", "UHF=T") + BODY, "unrestricted"),
        (HEADER + "0.6 1 1 1 1\n0.6 1 1 2 2\n0.6 2 2 2 2\n0.0 0 0 0 0", "spin orbitals"),
    ],
)
def test_bad_files_name_their_cause(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_a_huge_header_is_refused_before_the_body_is_read(read, monkeypatch):
    monkeypatch.delattr("qpechem.chemistry.fcidump.read_rows")
    with pytest.raises(InputError, match="100,000 orbitals are past the limit"):
        read("&FCI NORB=100000,NELEC=2 /\n" + BODY)
