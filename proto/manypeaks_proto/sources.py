"""The .proto files themselves, for generating clients in other languages."""

import shutil
from pathlib import Path

from google.api import annotations_pb2


def write_protos(folder: Path) -> list[Path]:
    """Copy the contract and its imports under `folder`, which then serves as protoc's include path.

    google/protobuf/descriptor.proto is left out, since every protobuf compiler carries its own.
    """
    ours = sorted((Path(__file__).parent / "v1").glob("*.proto"))
    googles = [Path(annotations_pb2.__file__).with_name(name) for name in ("annotations.proto", "http.proto")]
    written = []
    for source in ours + googles:
        target = folder.joinpath(*source.parts[-3:])
        target.parent.mkdir(parents=True, exist_ok=True)
        written.append(shutil.copyfile(source, target))
    return written
