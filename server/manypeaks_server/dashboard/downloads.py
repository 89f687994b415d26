"""The CSV files that the dashboard offers. They are those of `manypeaks export`."""

from collections.abc import Iterator
from typing import Any

from manypeaks_proto import sheet_writer
from manypeaks_proto.paging import pages
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_server.service import Service


def trials_csv(service: Service, name: str) -> bytes:
    study = service.call(pb.GetStudyRequest(study=name)).study
    return sheet_writer.csv_bytes(sheet_writer.of_trials(study, _trials(service, name)))


def optima_csv(service: Service, name: str) -> bytes:
    study = service.call(pb.GetStudyRequest(study=name)).study
    optima = [each for page in pages(service.call, pb.ListOptimaRequest(study=name)) for each in page.optima]
    return sheet_writer.csv_bytes(sheet_writer.of_optima(study, optima, _trials(service, name)))


def _trials(service: Service, name: str) -> Iterator[Any]:
    for page in pages(service.call, pb.ListTrialsRequest(study=name)):
        yield from page.trials
