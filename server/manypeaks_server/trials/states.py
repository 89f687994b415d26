"""Finding trials, adding them and changing their state, with their study's tallies kept right."""

from collections.abc import Iterable

from manypeaks_proto import json_writer
from manypeaks_proto.errors import NotFoundError
from manypeaks_server.searches.observations import pack
from manypeaks_storage.rows import COMPLETED, PENDING, STATES, Handout, TrialRow
from manypeaks_storage.transactions import Change, Reading
from manypeaks_swarm.search import Proposals
from manypeaks_swarm.space.parameters import Value

_TALLY = {state: state.lower() for state in STATES}  # the field of the study that counts them


def add(change: Change, asked: str, worker: str, now: float) -> TrialRow:
    """A new pending trial."""
    study = change.study
    study.last_trial += 1
    study.pending += 1
    trial = TrialRow(study.id, study.last_trial, asked, worker, now)
    change.save(trial)
    return trial


def hand_out(
    change: Change, proposals: Proposals, settings: list[list[Value | None]], worker: str
) -> Handout:
    """New pending trials for a search's points, which stand for these settings."""
    study = change.study
    # Quicker than `encode_json`, and ASCII too, which any database can hold whatever its encoding.
    asked = [json_writer.to_bytes(each).decode() for each in settings]
    handout = Handout(
        study.last_trial + 1,
        asked,
        proposals.tickets.tolist(),
        proposals.origins.tolist(),
        pack(proposals.points),
        worker,
        change.now,
    )
    study.last_trial += len(asked)
    study.pending += len(asked)
    change.add(handout)
    return handout


def move(change: Change, trial: TrialRow, state: str) -> None:
    """Take a trial to another state."""
    study = change.study
    if trial.ticket is not None:  # then it is an offer unless it is pending
        study.offers += (trial.state == PENDING) - (state == PENDING)
    if trial.state == PENDING and state == COMPLETED:  # the usual move, which is quicker by name
        study.pending -= 1
        study.completed += 1
    else:
        left, entered = _TALLY[trial.state], _TALLY[state]
        setattr(study, left, getattr(study, left) - 1)
        setattr(study, entered, getattr(study, entered) + 1)
    trial.state, trial.deadline = state, None
    change.save(trial)


def find(reading: Reading, ids: Iterable[int]) -> list[TrialRow]:
    """These trials, each once."""
    wanted = list(dict.fromkeys(ids))
    found = reading.trials(wanted)
    for number in wanted:
        if number not in found:
            raise not_found(reading, number)
    return [found[number] for number in wanted]


def not_found(reading: Reading, number: int) -> NotFoundError:
    study = reading.study
    known = f"its trials are 1 to {study.last_trial}" if study.last_trial else "it has no trials yet"
    return NotFoundError(f"study {study.name!r} has no trial {number}; {known}", trials=[number])
