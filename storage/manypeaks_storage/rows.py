"""The stored records. Text that is marked JSON is the caller's, and opaque here."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, fields

PENDING = "PENDING"
COMPLETED = "COMPLETED"
FAILED = "FAILED"
EXPIRED = "EXPIRED"
RETRACTED = "RETRACTED"
STATES = (PENDING, COMPLETED, FAILED, EXPIRED, RETRACTED)


@dataclass(slots=True)
class StudyRow:
    name: str
    uid: str
    definition: str  # JSON: parameters, algorithm and the other settings
    budget: int
    created_at: float = 0.0
    updated_at: float = 0.0
    paused: bool = False
    revision: int = 0  # counts commits
    # The search: the checkpoint, and then the journal's entries up to `journal_end`.
    generation: int = 0  # counts the searches built for this study
    stale: bool = True  # there is none yet, or its checkpoint and journal no longer hold
    exhausted: bool = False
    checkpoint_at: int = 0  # the last journal entry that the checkpoint covers
    journal_end: int = 0
    journal_weight: int = 0  # the rough cost of replaying the journal
    # Tallies of the trials, so that no call has to count them.
    last_trial: int = 0
    pending: int = 0
    completed: int = 0
    failed: int = 0
    expired: int = 0
    retracted: int = 0
    outside: int = 0
    offers: int = 0  # trials whose point waits to be offered again
    next_deadline: float | None = None  # no lease runs out before this
    # For a study that stops when it has settled. Both are numbers of `results`.
    settled_at: int | None = None  # set if the last verdict was that it has
    next_verdict: int = 0
    queued: int = 0  # starts that wait to be handed out
    last_start: int = 0  # the position of the last that was ever added
    id: int = 0

    @property
    def results(self) -> int:
        return self.completed + self.failed

    @property
    def spent(self) -> int:
        return self.last_trial - self.expired - self.outside


@dataclass(slots=True)
class TrialRow:
    study_id: int
    id: int
    asked: str  # JSON: the settings, in the order of the parameters
    worker: str
    created_at: float
    outside: bool = False
    key: str | None = None
    origin: int = 0  # the work that proposed it, as the search numbers that; 0 for none
    # The search's own point, which `asked` gives back only to rounding. If it is stored as None, it is read
    # as the first `point` that the trial held.
    proposed: bytes | None = None
    # The fields above never change.
    state: str = PENDING
    # While the search waits for this point: its ticket and its place in the unit cube. A trial that holds a
    # ticket and is not pending is an *offer*: the next ask hands out its point under a new id.
    ticket: int | None = None
    point: bytes | None = None
    lease_seconds: float | None = None
    deadline: float | None = None
    lapses: int = 0  # how often this point's lease has run out
    successor: int | None = None
    value: float | None = None
    error: str | None = None
    used: str | None = None  # JSON: the settings really used, when they differ
    constraints: str | None = None  # JSON
    notes: str | None = None  # JSON
    retractions: str | None = None  # JSON
    finished_at: float | None = None
    outputs: str | None = None  # their `outputs_key`

    @property
    def is_offer(self) -> bool:
        return self.ticket is not None and self.state != PENDING


def outputs_key(content: bytes) -> str:
    """Equal outputs have equal keys, so results can be compared, and reads sized, without fetching any."""
    return f"{hashlib.sha256(content).hexdigest()[:32]}-{len(content)}"


def outputs_bytes(key: str | None) -> int:
    return int(key.partition("-")[2]) if key else 0


TRIAL_FIELDS = [field.name for field in fields(TrialRow)]
CHANGING_TRIAL_FIELDS = TRIAL_FIELDS[TRIAL_FIELDS.index("state") :]


@dataclass(slots=True)
class Handout:
    """New pending trials with consecutive ids. A batch costs far less in columns than as `TrialRow`s."""

    first: int
    asked: list[str]
    tickets: list[int]
    origins: list[int]
    points: bytes  # end to end, all of one length
    worker: str
    created_at: float
    lease_seconds: float | None = None
    deadline: float | None = None

    @property
    def point_bytes(self) -> int:
        return len(self.points) // len(self.tickets)

    def rows(self, study_id: int) -> Iterator[TrialRow]:
        size = self.point_bytes
        for place, (asked, ticket) in enumerate(zip(self.asked, self.tickets, strict=True)):
            trial = TrialRow(study_id, self.first + place, asked, self.worker, self.created_at)
            trial.ticket, trial.point = ticket, self.points[place * size : (place + 1) * size]
            trial.origin, trial.proposed = self.origins[place], trial.point
            trial.lease_seconds, trial.deadline = self.lease_seconds, self.deadline
            yield trial


@dataclass(frozen=True, slots=True)
class Start:
    """Settings that wait to be handed out."""

    position: int  # never reused in one study
    settings: str  # JSON


@dataclass(slots=True)
class Annotation:
    """What is noted about a trial, apart from its result."""

    trial: int
    starred_at: float | None = None
    reason: str = ""  # for the star
    files: str = ""  # where a worker has kept them


@dataclass(frozen=True, slots=True)
class Receipt:
    """What a call with a request id answered."""

    call: str
    worker: str
    request_id: str
    digest: bytes  # of its arguments
    reply: str  # JSON
