"""Numbers, names and designations: the MPC's packed forms, and which of them mean the same body."""

import re
import string
import unicodedata
from collections.abc import Sequence

from hansen.jpl.bodies import ASTEROIDS, BODIES, PLANETS, asteroid_number

_BASE62 = string.digits + string.ascii_uppercase + string.ascii_lowercase
_ORDER = string.ascii_uppercase.replace("I", "")
_FIRST_TILDE = 620_000
_FIRST_UNDERSCORE_CYCLE = 620
_PROVISIONAL = re.compile(r"(\d{4}|A\d{3}) ?(?:([A-Z])([A-Z])(\d*)|([PT])-([L123]))")
_COMET_NUMBER = re.compile(r"(\d{1,4})([PDI])")
# A comet's fragment is written 73P-B or C/2019 Y4-B, or else 2019 Y4b.
_COMET_FRAGMENT = re.compile(
    r"(\d+[PDI]|(?:[CPDXAI]/)?\d{4} [A-Z](?:\d+|[A-Z]\d*))(?:-([A-Za-z]{1,2}\d?)|([a-z]{1,2}))?"
)
_NOT_A_LETTER = re.compile(r"[\W_]+")
_NUMBERED = {asteroid_number(BODIES[name].naif_id): name for name in ASTEROIDS} | {134_340: "pluto"}


def key(name: str) -> str:
    """Return a name without its case, accents, spaces and punctuation."""
    return _NOT_A_LETTER.sub("", unicodedata.normalize("NFKD", name).casefold())


def spellings(label: str) -> list[str]:
    """Return a label and its parts: "433 Eros (A898 PA)" gives also 433, Eros and A898 PA."""
    number, name, others = _parts(label)
    found = [label, *others, number, name, f"{number} {name}"]
    for text in (name, *others):
        if periodic := re.fullmatch(r"(\d+[PDI](?:-\w+)?)/(.*)", text):
            # JPL writes a fragment's letter after the name, and the MPC after the number.
            fragment = re.search(r"-[A-Z]{1,2}$", periodic[2]) if "-" not in periodic[1] else None
            found += [periodic[1] + (fragment[0] if fragment else ""), periodic[2]]
        elif comet := re.fullmatch(r"[CPDXA]/(.*)", text):
            found.append(comet[1])
    return list(dict.fromkeys(text.strip() for text in found if text.strip()))


def _parts(label: str) -> tuple[str, str, list[str]]:
    """Return the minor planet's number, for which NAIF's may stand, the name, and what follows in brackets."""
    text = label.strip()
    bare = re.sub(r"(?<=.)\([^()]*\)", "", text).strip()
    others = re.findall(r"(?<=.)\(([^()]*)\)", text)
    numbered = re.fullmatch(r"\((\d{1,9})\)\s*(.*)|(\d{1,9})(?:\s+(.*))?", bare)
    if numbered and not _PROVISIONAL.fullmatch(bare):
        number = int(numbered[1] or numbered[3])
        return str(asteroid_number(number) or number), numbered[2] or numbered[4] or "", others
    return "", bare, others


def number_of(label: str) -> int | None:
    """Return the minor planet's number with which a label begins, if it does."""
    number = _parts(label)[0]
    return int(number) if number else None


def is_comet(label: str) -> bool:
    """Tell whether a label is a comet's designation."""
    return bool(re.search(r"^\d+[PDI]\b|\b[CPDX]/", label))


def major_body(label: str) -> int | None:
    """Return the NAIF number with which Horizons ends the name of a planet, a barycentre or a moon."""
    found = re.fullmatch(r"(?:\D|134340).*\((\d{1,3})\)", label)
    return int(found[1]) if found else None


def known_body(label: str, is_typed: bool) -> str | None:
    """Return the name in `BODIES` that a label claims.

    In a catalogue of minor planets only the number counts. Where a person typed the label only the name
    does, since a bare number may count rows.
    """
    number, name, _ = _parts(label)
    by_number, word = _NUMBERED.get(int(number)) if number else None, key(name)
    if number or not is_typed:
        return by_number if word == by_number or not (word or is_typed) else None
    word = re.sub(r"(system)?barycent(re|er)$", "", word)
    word = "earth" if word in ("emb", "earthmoon") else word
    return word if word in (*PLANETS, "pluto", *ASTEROIDS) else None


def unpack(packed: str) -> str:
    """Return the number or provisional designation that the MPC packs so, or the text as it is."""
    if re.fullmatch(r"[0-9A-Za-z]\d{4}", packed, re.ASCII):
        return str(_BASE62.index(packed[0]) * 10_000 + int(packed[1:]))
    if re.fullmatch(r"~[0-9A-Za-z]{4}", packed):
        return str(_FIRST_TILDE + _from_base62(packed[1:]))
    if re.fullmatch(r"(PL|T[123])S\d{4}", packed):
        return f"{packed[3:]} {packed[0]}-{packed[1]}"
    if re.fullmatch(r"[I-L][0-9]{2}[A-Y][0-9A-Za-z][0-9][A-Z]", packed):
        cycle = _BASE62.index(packed[4]) * 10 + int(packed[5])
        return f"{_BASE62.index(packed[0])}{packed[1:3]} {packed[3]}{packed[6]}{cycle or ''}"
    if re.fullmatch(r"_[0-9A-Za-z][A-Y][0-9A-Za-z]{4}", packed):
        cycle, letter = divmod(_from_base62(packed[3:]), len(_ORDER))
        year = 2000 + _BASE62.index(packed[1])
        return f"{year} {packed[2]}{_ORDER[letter]}{cycle + _FIRST_UNDERSCORE_CYCLE}"
    if re.fullmatch(r"0\d{3}[PDI]", packed):
        return packed.lstrip("0")
    if re.fullmatch(r"[A-L][0-9]{2}[A-Y][0-9A-Za-z][0-9][0a-z]", packed):
        order = _BASE62.index(packed[4]) * 10 + int(packed[5])
        fragment = "" if packed[6] == "0" else f"-{packed[6].upper()}"
        return f"{_BASE62.index(packed[0])}{packed[1:3]} {packed[3]}{order}{fragment}"
    if len(packed) == 8 and packed[0] in "CPDXAI" and (designation := unpack(packed[1:])) != packed[1:]:
        return f"{packed[0]}/{designation}"
    return packed


def unpack_columns(text: str) -> tuple[str, ...]:
    """Return the names, best first, in the MPC's twelve columns: five for a number and seven for a designation.

    Any other text is one name, which may fill all the columns, as Find_Orb allows.
    """
    number, packed = text[:5].strip(), text[5:].strip()
    designation = unpack(packed) if len(packed) == 7 else packed
    is_official = designation != packed or bool(_PROVISIONAL.fullmatch(packed))
    # An observer may put a temporary name after a number. With anything else, the two are halves of one name.
    is_temporary = re.fullmatch(r"\d{4}[\dPDI] *[A-Za-z]\w{2,} *", text)
    if comet := _COMET_NUMBER.fullmatch(number):
        number = f"{int(comet[1])}{comet[2]}"
        if fragment := re.fullmatch(r"-?([A-Za-z]{1,2})", packed):
            return with_fragment([number], fragment[1])
        if is_official:
            return with_fragment([number, f"{comet[2]}/{designation}"])
    elif number.isdecimal() or (len(number) == 5 and unpack(number) != number):
        number = unpack(number.zfill(5))
    elif number:
        return (unpack(text.strip().removeprefix("$")),)
    if number and packed and not (is_official or is_temporary):
        return (" ".join(text.split()),)
    return tuple(filter(None, [number, designation]))


def with_fragment(names: Sequence[str], fragment: str = "") -> tuple[str, ...]:
    """Return one body's names, each with the letter of the comet's fragment, if that is given or any of them has it."""
    parts = [_COMET_FRAGMENT.fullmatch(name) for name in names]
    letters = [(part and (part[2] or part[3])) or "" for part in parts]
    if not (fragment := fragment or next(filter(None, letters), "")):
        return tuple(names)
    return tuple(
        f"{part[1] if part else name}-{(own or fragment).upper()}"
        for name, part, own in zip(names, parts, letters, strict=True)
    )


def pack(designation: str) -> str | None:
    """Return the MPC's packed form of a minor planet's number or provisional designation, if it is one."""
    if re.fullmatch(r"[0-9]{1,8}", designation):
        number = int(designation)
        if number < _FIRST_TILDE:
            return f"{_BASE62[number // 10_000]}{number % 10_000:04}"
        return "~" + _to_base62(number - _FIRST_TILDE)
    if not (match := _PROVISIONAL.fullmatch(designation.upper())):
        return None
    if match[5]:
        return f"{match[5]}{match[6]}S{match[1]}"
    year, cycle = int(match[1].replace("A", "1")), int(match[4][:9] or 0)
    if not 1800 <= year < 2062 or match[3] not in _ORDER:
        return None
    if cycle < _FIRST_UNDERSCORE_CYCLE:
        return f"{_BASE62[year // 100]}{year % 100:02}{match[2]}{_BASE62[cycle // 10]}{cycle % 10}{match[3]}"
    count = (cycle - _FIRST_UNDERSCORE_CYCLE) * len(_ORDER) + _ORDER.index(match[3])
    return f"_{_BASE62[year - 2000]}{match[2]}{_to_base62(count)}" if year >= 2000 else None


def longest_word(name: str) -> str:
    """Return, in lower case, the run of letters or digits by which to sift a large file for a name."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return max(re.findall(r"[a-z]+[0-9]*", plain) or re.findall(r"[0-9]+", plain), key=len, default="")


def _from_base62(digits: str) -> int:
    return sum(_BASE62.index(digit) * 62**place for place, digit in enumerate(reversed(digits)))


def _to_base62(number: int) -> str:
    return "".join(_BASE62[number // 62**place % 62] for place in (3, 2, 1, 0))
