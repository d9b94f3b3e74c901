"""The defects to seed: named ones from defects/*.toml, and mechanical ones from the sources."""

import re
import tomllib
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


def mechanical() -> list[Mutant]:
    """Every change of one operator or constant, and every statement that can be dropped."""
    mutants = []
    for path in sorted(path for pattern in BEHAVIOUR for path in HARNESS.glob(pattern)):
        file = str(path.relative_to(HARNESS))
        text = source_text(file)
        code = NOT_CODE.sub(lambda found: re.sub(r"[^\n]", "_", found[0]), text)
        for start, end, new in _changes(code):
            line, column = text.count("\n", 0, start) + 1, start - text.rfind("\n", 0, start)
            old = " ".join(text[start:end].split())
            change = f"drop {old}" if new == ";" else f"{old} -> {new}"
            changed = text[:start] + new + text[end:]
            mutants.append(Mutant(f"{file}:{line}:{column}: {change}", ((file, changed),)))
    return mutants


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
