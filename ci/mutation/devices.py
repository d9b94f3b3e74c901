"""The devices that a mutant is built into, and the cases most likely to catch it."""

from dataclasses import dataclass
from pathlib import Path

from mutants import ROOT, Mutant


@dataclass(frozen=True)
class Device:
    model: str
    eds: Path
    options: tuple[str, ...]  # of `canvet run`
    settings: str = ""  # of the model


def _eds(name: str) -> Path:
    return ROOT / f"suites/devices/{name}.eds"


DEVICES = {
    path.stem: Device(path.stem, _eds(path.stem), ("--device", path.stem))
    for path in ROOT.glob("suites/devices/*.lua")
}
# The code for legal quirks, and for an encoder that has no model, runs in no built-in device.
DEVICES["quirky"] = Device(
    "reference",
    _eds("reference"),
    ("--device", str(Path(__file__).parent / "quirky.lua")),
    "open_sizes padded_strings save_ms=200 sdo_delay_ms=1 boot_ms=50 ready_ms=50",
)
BARE = Path(__file__).parent / "bare-encoder.eds"
DEVICES["cia406"] = Device("generic", BARE, ("--eds", str(BARE)))

BAUMER = ("baumer-eam-mt", "baumer-eam-redundant", "baumer-eam-st")
KUEBLER = ("kuebler-f58", "kuebler-m36", "kuebler-58xx")
EPC = ("epc-mt", "epc-st")
FAMILIES = (BAUMER[0], KUEBLER[0], EPC[0])
ENCODER_AREAS = ("encoder.*", "diagnostics.*")

# By the start of a file's path, the first match: its devices, and its own areas.
HOMES = {
    "models/encoder/baumer": (BAUMER, ENCODER_AREAS),
    "models/encoder/kuebler": (KUEBLER, ENCODER_AREAS),
    "models/encoder/epc": (EPC, ENCODER_AREAS),
    "models/encoder/cia406": (("cia406",), ENCODER_AREAS),
    "models/encoder/address": ((*FAMILIES, "kuebler-m36"), ("encoder.address.*", "lss.*")),
    "models/reference": (("reference",), (*ENCODER_AREAS, "emcy.*")),
    "models/encoder/": (("reference", *FAMILIES, "baumer-eam-st"), ENCODER_AREAS),
    "stack/encoder/": (("reference", *FAMILIES, "baumer-eam-st"), ENCODER_AREAS),
}
# The other files are the stack's services.
SERVICE_DEVICES = ("reference", "quirky", *FAMILIES)
SERVICE_AREAS = {
    "bank": "store",
    "storage": "store",
    "rpdo": "pdo",
    "tpdo": "pdo",
    "cob": "pdo",
    "error": "error-behavior",
    "access": "od",
    "values": "od",
    "dictionary": "od",
    "node": "nmt",
}


@dataclass(frozen=True)
class Trial:
    device: str
    only: tuple[str, ...] = ()
    skip: tuple[str, ...] = ()
    sanitized: bool = False


def trials_for(mutant: Mutant) -> list[Trial]:
    """A mechanical mutant meets the whole catalogue on each device, its own areas first.

    The last trial is for faults of memory, which change no frame but fail a case under ASan.
    """
    if mutant.devices:
        return [Trial(device, mutant.areas) for device in mutant.devices]
    file = mutant.sources[0][0]
    service = Path(file).stem.split("_")[0]
    devices, areas = next(
        (home for start, home in HOMES.items() if file.startswith(start)),
        (SERVICE_DEVICES, (f"{SERVICE_AREAS.get(service, service)}.*",)),
    )
    own = [Trial(device, only=areas) for device in devices]
    rest = [Trial(device, skip=areas) for device in devices]
    return [own[0], rest[0], *own[1:], *rest[1:], Trial(devices[0], sanitized=True)]
