"""Lint the .proto files and write the code generated from them. With --check, fail if that code is stale."""

import json
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import FileDescriptorSet

from manypeaks_proto.sources import write_protos

HERE = Path(__file__).parent
PACKAGE = Path("manypeaks_proto/v1")
STANDARD = Path("manypeaks_proto/standard")
# Generated code runs on its compiler's release of protobuf and gRPC and on later ones, so this one is no
# newer than the floors in pyproject.toml. It needs an old protobuf itself, and so an environment of its own.
GRPCIO_TOOLS = "1.49.1"


def toolchain() -> Path:
    """The Python of an environment that holds the compiler, which is made at the first call."""
    home = HERE.resolve().parent / "build" / f"grpcio-tools-{GRPCIO_TOOLS}"
    python, complete = home / Path(sysconfig.get_path("scripts")).name / "python", home / "complete"
    if not complete.exists():
        base = sys.executable if sys.version_info[:2] == (3, 11) else shutil.which("python3.11")
        if not base:
            sys.exit(f"grpcio-tools {GRPCIO_TOOLS} has no wheel for a later Python: put python3.11 on PATH")
        subprocess.run([base, "-m", "venv", "--clear", home], check=True)
        pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--only-binary", ":all:"]
        subprocess.run([python, *pip, f"grpcio-tools=={GRPCIO_TOOLS}", "setuptools<81"], check=True)
        complete.touch()
    return python


def generate(scratch: Path) -> dict[Path, bytes]:
    """The content of each generated file, by its path from this folder."""
    write_protos(scratch)
    shutil.copy(HERE / "buf.yaml", scratch)
    subprocess.run([Path(sysconfig.get_path("scripts")) / "buf", "lint"], cwd=scratch, check=True)
    protos = [(PACKAGE / path.name).as_posix() for path in sorted((scratch / PACKAGE).glob("*.proto"))]
    protoc = [str(toolchain()), "-W", "ignore", "-m", "grpc_tools.protoc", "-I."]
    outputs = ["--python_out=.", "--pyi_out=.", "--include_source_info", "--descriptor_set_out=all.binpb"]
    subprocess.run([*protoc, *outputs, *protos], cwd=scratch, check=True)
    subprocess.run([*protoc, "--grpc_python_out=.", f"{PACKAGE}/service.proto"], cwd=scratch, check=True)
    standard = [f"--descriptor_set_out={scratch / 'standard.binpb'}", "health.proto", "reflection.proto"]
    subprocess.run([*protoc, *standard], cwd=HERE / STANDARD, check=True)
    return {PACKAGE / path.name: path.read_bytes() for path in (scratch / PACKAGE).glob("*_pb2*")} | {
        PACKAGE / "comments.json": comments(scratch / "all.binpb"),
        STANDARD / "descriptors.binpb": (scratch / "standard.binpb").read_bytes(),
    }


def comments(descriptors: Path) -> bytes:
    """The comment above each message, field and call, which the OpenAPI document repeats."""
    found = {}
    for file in FileDescriptorSet.FromString(descriptors.read_bytes()).file:
        for location in file.source_code_info.location:
            if location.leading_comments and len(location.path) % 2 == 0 and location.path:
                found[element_name(file, list(location.path))] = " ".join(location.leading_comments.split())
    return (json.dumps(found, indent=1) + "\n").encode()


def element_name(element: Any, path: list[int]) -> str:
    """A path in source info alternates between a descriptor's field number and an index into that field."""
    names = []
    for number, index in zip(path[::2], path[1::2], strict=True):
        element = getattr(element, element.DESCRIPTOR.fields_by_number[number].name)[index]
        names.append(element.name)
    return ".".join(names)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        files = generate(Path(scratch))
    for name, content in files.items():
        target = HERE / name
        if "--check" not in sys.argv:
            target.write_bytes(content)
        elif not target.exists() or target.read_bytes() != content:
            sys.exit(f"{target} is stale: run `make proto` and commit the result")


if __name__ == "__main__":
    main()
