"""Find_Orb's .sof files, whose last field reaches the ^ of the header."""

import pytest

import hansen

pytestmark = pytest.mark.filterwarnings("ignore:The file does not say by which law")
FIELDS = {
    "Te": "20210420.00",
    "Tp": "20211102.0657012",
    "q": "1.210636512",
    "i": "3.8713123",
    "Om": "36.333123",
    "om": "22.137712",
    "e": "0.64970912",
    "A1": "1.04e-09",
    "A2": "-3.7e-11",
    "A3": "2.48e-10",
}


def sof(names, last="A3", **changes):
    fields = {name: text for name, text in FIELDS.items() if name != last} | {last: FIELDS[last]}
    header = "|".join(["Name".ljust(13), *(name.ljust(len(text)) for name, text in fields.items())])
    return "\n".join(
        [header[:-1] + "^", *(" ".join([name.ljust(13), *(fields | changes).values()]) for name in names)]
    )


@pytest.mark.parametrize("last", FIELDS)
def test_any_last_column_keeps_its_last_character(write, last):
    orbit = hansen.load_orbit(write(sof(["0067P"], last)))
    elements, forces = orbit.elements, orbit.nongravitational
    assert (orbit.epoch, forces.a1, forces.a2, forces.a3) == (2459324.5, 1.04e-9, -3.7e-11, 2.48e-10)
    found = [elements.a * (1 - elements.e), *elements[1:5]]
    assert found == pytest.approx([1.210636512, 0.64970912, 3.8713123, 36.333123, 22.137712], abs=1e-10)
    assert orbit.position == pytest.approx(hansen.load_orbit(write(sof(["0067P"]))).position, abs=1e-14)


@pytest.mark.parametrize("a3", ["2.48e-1", "2.48", "2.481e-10"])
def test_a_force_that_is_cut_short_or_overflows(write, a3):
    with pytest.raises(hansen.InputError, match="cut short, or strays"):
        hansen.load_orbit(write(sof(["0067P"], A3=a3)))


def test_comets_packed_names(write):
    names = {
        "0067P": "67P",
        "    CK20F030": "C/2020 F3",
        "0073P      b": "73P-B",
        "0073PJ30J01c": "73P-C",
        "0073P": "73P",
    }
    path = write(sof(names))
    for packed, name in names.items():
        assert [hansen.load_orbit(path, each).name for each in (name, packed)] == [name, name]
