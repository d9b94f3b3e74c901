"""The defects to seed: named ones from defects/*.toml, and mechanical ones from the sources."""

import hashlib
import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HARNESS = ROOT / "harness"
# The rest of models/ turns an EDS into a table, and has no behaviour of its own.
BEHAVIOUR = ("stack/**/*.c", "models/reference.c", "models/encoder/*.c")

OPERATORS = {
    "==": "!=",
    "!=": "==",
    "<": "<=",
    "<=": "<",
    ">": ">=",
    ">=": ">",
    "&&": "||",
    "||": "&&",
    "+": "-",
    "-": "+",
    "*": "/",
    "/": "*",
    "%": "/",
    "&": "|",
    "|": "&",
    "^": "|",
    "<<": ">>",
    ">>": "<<",
    "+=": "-=",
    "-=": "+=",
    "|=": "&=",
    "&=": "|=",
    "^=": "|=",
}
# clang-format puts spaces around binary operators, and around no others.
OPERATOR = re.compile(r"(?<=[\w)\]] )([-+*/%&|^<>=!]{1,2})(?=\s)")
CONSTANT = re.compile(r"\b(0x[0-9A-Fa-f]+|[0-9]+)(?=U?\b)|\b(true|false)\b")
STATEMENT = re.compile(
    r"^ +((?:[\w>.\[\]*-]+ [-+|&^]?= |\w+\(|[\w>.-]+(?:\+\+|--))[^;{}]*;"
    r"|break;|continue;|return;)$",
    re.MULTILINE,
)
NOT_CODE = re.compile(r'/\*.*?\*/|"(?:\\.|[^"\\])*"|^#[^\n]*', re.DOTALL | re.MULTILINE)


@dataclass(frozen=True)
class Mutant:
    name: str
    sources: tuple[tuple[str, str], ...]  # each changed file under harness/, with its new text
    devices: tuple[str, ...] = ()  # empty: those that the file belongs to
    areas: tuple[str, ...] = ()  # globs of the cases to run; empty: all
    key: str = ""  # names a mechanical one by its line's text, which outlasts edits elsewhere


def source_text(file: str) -> str:
    return (HARNESS / file).read_text()


def _changes(code: str) -> Iterator[tuple[int, int, str]]:
    for found in OPERATOR.finditer(code):
        if found[1] in OPERATORS:
            yield found.start(), found.end(), OPERATORS[found[1]]
    for found in CONSTANT.finditer(code):
        if found[2]:
            other = "false" if found[2] == "true" else "true"
        else:
            other = f"0x{int(found[1], 16) + 1:X}" if "x" in found[1] else str(int(found[1]) + 1)
        yield found.start(), found.end(), other
    for found in STATEMENT.finditer(code):
        if code[: found.start()].rstrip().endswith((";", "{", "}", ")", "else", ":")):
            yield found.start(1), found.end(1), ";"


def _mutants_of(file: str) -> Iterator[Mutant]:
    text = source_text(file)
    code = NOT_CODE.sub(lambda found: re.sub(r"[^\n]", "_", found[0]), text)
    seen: Counter[str] = Counter()
    for start, end, new in _changes(code):
        line, line_start = text.count("\n", 0, start) + 1, text.rfind("\n", 0, start) + 1
        old = " ".join(text[start:end].split())
        change = f"drop {old}" if new == ";" else f"{old} -> {new}"
        before, after = text[line_start:start].lstrip(), text[end:].partition("\n")[0]
        key = f"{file}: {before}«{change}»{after}"
        seen[key] += 1
        yield Mutant(
            f"{file}:{line}:{start - line_start + 1}: {change}",
            ((file, text[:start] + new + text[end:]),),
            key=key if seen[key] == 1 else f"{key} #{seen[key]}",
        )


def mechanical(seed: int) -> list[Mutant]:
    """Every change of one operator or constant, and every statement that can be dropped.

    They are ordered by a hash, so that an edit to one line leaves the rest of a sample as it was.
    """
    paths = [path for pattern in BEHAVIOUR for path in HARNESS.glob(pattern)]
    found = [mutant for path in paths for mutant in _mutants_of(str(path.relative_to(HARNESS)))]
    return sorted(found, key=lambda mutant: hashlib.sha256(f"{seed}{mutant.key}".encode()).digest())


def explanations() -> dict[str, str]:
    """Why no case can catch a survivor, by its key."""
    kinds = tomllib.loads((Path(__file__).parent / "survivors.toml").read_text())
    return {key: name for name, kind in kinds.items() for key in kind["mutants"]}


def _apply(name: str, text: str, edit: dict[str, str]) -> str:
    """White space in `old` matches any, so that a defect outlasts reformatting."""
    pattern = r"\s*".join(map(re.escape, re.findall(r"\w+|\S", edit["old"])))
    changed, count = re.subn(pattern, lambda _: edit["new"], text)
    if count != 1:
        raise SystemExit(f"ci/mutate: {name}: {edit['file']} has {count} places for: {edit['old']}")
    return changed


def named(folder: Path = Path(__file__).parent / "defects") -> list[Mutant]:
    mutants = []
    for path in sorted(folder.glob("*.toml")):
        for name, defect in tomllib.loads(path.read_text()).items():
            texts: dict[str, str] = {}
            for edit in defect.get("edits", [defect]):
                text = texts.get(edit["file"]) or source_text(edit["file"])
                texts[edit["file"]] = _apply(name, text, edit)
            device, areas = defect.get("device", "reference"), tuple(defect.get("cases", ()))
            mutants.append(Mutant(f"{path.stem}.{name}", tuple(texts.items()), (device,), areas))
    return mutants
