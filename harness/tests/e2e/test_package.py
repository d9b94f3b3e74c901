"""canvet as users get it: from the .deb, and inside another CMake project."""

import shutil
import subprocess

import pytest

pytestmark = pytest.mark.xdist_group("package")


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def prefix(build, tmp_path_factory):
    """The package's files, unpacked rather than installed so that the machine stays as it is."""
    folder = tmp_path_factory.mktemp("package")
    call("cpack", "--config", build / "CPackConfig.cmake", "-B", folder)
    (package,) = folder.glob("*.deb")
    assert "liblua5.4" in call("dpkg-deb", "--field", package, "Depends").stdout
    call("dpkg-deb", "--extract", package, folder / "root")
    return folder / "root/usr"


def test_the_packaged_program_runs_outside_the_checkout(prefix, tmp_path):
    assert (
        "Conforms" in call(prefix / "bin/canvet", "run", "--device", "epc-st", cwd=tmp_path).stdout
    )
    assert (tmp_path / "reports/latest/report.html").exists()


def test_the_man_page_has_every_command(prefix):
    page = call("man", "--warnings", "-l", prefix / "share/man/man1/canvet.1")
    assert page.stderr == ""
    for command in "run list lint sim scan check fuzz replay report diff restore".split():
        assert f"canvet {command}" in page.stdout
        assert "Examples:" in call(prefix / "bin/canvet", command, "--help").stdout


@pytest.mark.parametrize(
    "line, offered",
    [
        ("re", "replay report restore"),
        ("run --dr", "--dry-run"),
        ("run --device epc", "epc-mt epc-st"),
    ],
)
def test_bash_completes(prefix, line, offered):
    script = (
        f"source {prefix}/share/bash-completion/completions/canvet; COMP_WORDS=(canvet {line}); "
        f"COMP_CWORD={len(line.split())}; _canvet canvet; echo ${{COMPREPLY[*]}}"
    )
    assert call("bash", "-c", script).stdout.strip() == offered


def test_another_project_tests_and_fuzzes_its_firmware(prefix, root, tmp_path):
    """The project is the one in the porting guide, and its stack a copy of the reference stack."""
    shutil.copytree(
        root / "harness/stack", tmp_path / "stack", ignore=shutil.ignore_patterns("encoder")
    )
    for ending in ("c", "eds"):
        shutil.copy(
            root / f"harness/examples/thermometer.{ending}", tmp_path / f"firmware.{ending}"
        )
    guide = (root / "docs/ci.md").read_text()
    (tmp_path / "CMakeLists.txt").write_text(guide.split("```cmake")[1].split("```")[0])
    build = tmp_path / "build"
    call(
        "cmake",
        "-S",
        tmp_path,
        "-B",
        build,
        "-GNinja",
        "-DCMAKE_C_COMPILER=clang",
        f"-DCMAKE_PREFIX_PATH={prefix}",
    )
    call("cmake", "--build", build)
    assert "100% tests passed" in call("ctest", "--test-dir", build).stdout
    assert (
        "Done 2000 runs"
        in call(build / "fuzz-libfuzzer", "-runs=2000", "-seed=1", cwd=tmp_path).stderr
    )
