"""The example firmware, built three ways."""

import shlex
import subprocess

import pytest

QEMU = "qemu-system-arm -M mps2-an385 -display none -monitor none -serial stdio -nic none -kernel"
IN_REAL_TIME = ["od.read", "sdo.abort", "sdo.upload", "nmt.boot-up", "nmt.state.transitions"]


@pytest.fixture
def profile(root):
    return root / "harness/examples/thermometer.lua"


def test_as_a_library(canvet, build, profile):
    run = canvet.run("--bus", f"lib:{build}/harness/examples/thermometer.so", "--device", profile)
    assert (run.status, run.trouble) == (0, {})
    assert {"store.fault.power-cut", "nmt.boot-up.power-on"} <= set(run.having("pass"))


@pytest.mark.parametrize(
    "launcher, image", [("", "thermometer-process"), (QEMU, "thermometer.elf")]
)
def test_speaking_slcan(canvet, build, profile, launcher, image):
    path = build / "harness/examples" / image
    if not path.exists():
        pytest.skip("needs arm-none-eabi-gcc, and a release build with CANVET_TESTS")
    only = [word for glob in IN_REAL_TIME for word in ("--only", glob)]
    run = canvet.run(
        "--bus", f"exec:{launcher} {shlex.quote(str(path))}", "--device", profile, *only
    )
    assert run.having("fail", "error") == {}
    assert {"od.read.every-entry", "nmt.boot-up.power-on"} <= set(run.having("pass"))


def test_firmware_under_gccs_sanitizer_may_use_gettext(canvet, build, tmp_path):
    if b"__asan_report_load" in (build / "canvet").read_bytes():
        pytest.skip("this canvet has a sanitizer of its own")
    (tmp_path / "glue.c").write_text(
        "#include <libintl.h>\n"
        'void *canvet_firmware_entry(void) { bindtextdomain("mine", "/"); return 0; }\n'
    )
    gcc = ["gcc", "-shared", "-fPIC", "-fsanitize=address", "glue.c", "-o", "glue.so"]
    subprocess.run(gcc, cwd=tmp_path, check=True)
    assert "returned NULL" in canvet("run", "--bus", f"lib:{tmp_path}/glue.so").stderr
