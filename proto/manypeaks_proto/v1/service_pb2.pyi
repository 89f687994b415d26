from google.api import annotations_pb2 as _annotations_pb2
from manypeaks_proto.v1 import study_pb2 as _study_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class CreateStudyRequest(_message.Message):
    __slots__ = ("name", "parameters", "budget", "maximize", "algorithm", "options", "seed", "noisy", "within", "tolerance", "metadata", "exist_ok", "request_id")
    class OptionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _study_pb2.Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_study_pb2.Value, _Mapping]] = ...) -> None: ...
    class MetadataEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    MAXIMIZE_FIELD_NUMBER: _ClassVar[int]
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    WITHIN_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    EXIST_OK_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    name: str
    parameters: _containers.RepeatedCompositeFieldContainer[_study_pb2.Parameter]
    budget: int
    maximize: bool
    algorithm: str
    options: _containers.MessageMap[str, _study_pb2.Value]
    seed: int
    noisy: bool
    within: float
    tolerance: float
    metadata: _containers.ScalarMap[str, str]
    exist_ok: bool
    request_id: str
    def __init__(self, name: _Optional[str] = ..., parameters: _Optional[_Iterable[_Union[_study_pb2.Parameter, _Mapping]]] = ..., budget: _Optional[int] = ..., maximize: _Optional[bool] = ..., algorithm: _Optional[str] = ..., options: _Optional[_Mapping[str, _study_pb2.Value]] = ..., seed: _Optional[int] = ..., noisy: _Optional[bool] = ..., within: _Optional[float] = ..., tolerance: _Optional[float] = ..., metadata: _Optional[_Mapping[str, str]] = ..., exist_ok: _Optional[bool] = ..., request_id: _Optional[str] = ...) -> None: ...

class CreateStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.Study
    def __init__(self, study: _Optional[_Union[_study_pb2.Study, _Mapping]] = ...) -> None: ...

class GetStudyRequest(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: str
    def __init__(self, study: _Optional[str] = ...) -> None: ...

class GetStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.Study
    def __init__(self, study: _Optional[_Union[_study_pb2.Study, _Mapping]] = ...) -> None: ...

class ListStudiesRequest(_message.Message):
    __slots__ = ("page_size", "page_token")
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListStudiesResponse(_message.Message):
    __slots__ = ("studies", "next_page_token")
    STUDIES_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    studies: _containers.RepeatedCompositeFieldContainer[_study_pb2.Study]
    next_page_token: str
    def __init__(self, studies: _Optional[_Iterable[_Union[_study_pb2.Study, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class UpdateStudyRequest(_message.Message):
    __slots__ = ("study", "budget", "parameters", "algorithm", "options", "paused", "within", "tolerance", "maximize", "noisy", "metadata", "clear")
    class OptionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _study_pb2.Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_study_pb2.Value, _Mapping]] = ...) -> None: ...
    class MetadataEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    STUDY_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    PAUSED_FIELD_NUMBER: _ClassVar[int]
    WITHIN_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    MAXIMIZE_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    CLEAR_FIELD_NUMBER: _ClassVar[int]
    study: str
    budget: int
    parameters: _containers.RepeatedCompositeFieldContainer[_study_pb2.Parameter]
    algorithm: str
    options: _containers.MessageMap[str, _study_pb2.Value]
    paused: bool
    within: float
    tolerance: float
    maximize: bool
    noisy: bool
    metadata: _containers.ScalarMap[str, str]
    clear: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, study: _Optional[str] = ..., budget: _Optional[int] = ..., parameters: _Optional[_Iterable[_Union[_study_pb2.Parameter, _Mapping]]] = ..., algorithm: _Optional[str] = ..., options: _Optional[_Mapping[str, _study_pb2.Value]] = ..., paused: _Optional[bool] = ..., within: _Optional[float] = ..., tolerance: _Optional[float] = ..., maximize: _Optional[bool] = ..., noisy: _Optional[bool] = ..., metadata: _Optional[_Mapping[str, str]] = ..., clear: _Optional[_Iterable[str]] = ...) -> None: ...

class UpdateStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.Study
    def __init__(self, study: _Optional[_Union[_study_pb2.Study, _Mapping]] = ...) -> None: ...

class DeleteStudyRequest(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: str
    def __init__(self, study: _Optional[str] = ...) -> None: ...

class DeleteStudyResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class AskRequest(_message.Message):
    __slots__ = ("study", "count", "request_id", "worker", "lease_seconds", "wait_seconds", "study_uid", "as_table")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    LEASE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    WAIT_SECONDS_FIELD_NUMBER: _ClassVar[int]
    STUDY_UID_FIELD_NUMBER: _ClassVar[int]
    AS_TABLE_FIELD_NUMBER: _ClassVar[int]
    study: str
    count: int
    request_id: str
    worker: str
    lease_seconds: float
    wait_seconds: float
    study_uid: str
    as_table: bool
    def __init__(self, study: _Optional[str] = ..., count: _Optional[int] = ..., request_id: _Optional[str] = ..., worker: _Optional[str] = ..., lease_seconds: _Optional[float] = ..., wait_seconds: _Optional[float] = ..., study_uid: _Optional[str] = ..., as_table: _Optional[bool] = ...) -> None: ...

class AskResponse(_message.Message):
    __slots__ = ("trials", "done", "reason", "message", "waiting_for", "parameter_names", "full", "table", "last_chance")
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    DONE_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    WAITING_FOR_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_NAMES_FIELD_NUMBER: _ClassVar[int]
    FULL_FIELD_NUMBER: _ClassVar[int]
    TABLE_FIELD_NUMBER: _ClassVar[int]
    LAST_CHANCE_FIELD_NUMBER: _ClassVar[int]
    trials: _containers.RepeatedCompositeFieldContainer[_study_pb2.Proposal]
    done: bool
    reason: _study_pb2.Reason
    message: str
    waiting_for: _containers.RepeatedScalarFieldContainer[int]
    parameter_names: _containers.RepeatedScalarFieldContainer[str]
    full: bool
    table: _study_pb2.ProposalTable
    last_chance: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, trials: _Optional[_Iterable[_Union[_study_pb2.Proposal, _Mapping]]] = ..., done: _Optional[bool] = ..., reason: _Optional[_Union[_study_pb2.Reason, str]] = ..., message: _Optional[str] = ..., waiting_for: _Optional[_Iterable[int]] = ..., parameter_names: _Optional[_Iterable[str]] = ..., full: _Optional[bool] = ..., table: _Optional[_Union[_study_pb2.ProposalTable, _Mapping]] = ..., last_chance: _Optional[_Iterable[int]] = ...) -> None: ...

class TellRequest(_message.Message):
    __slots__ = ("study", "results", "request_id", "worker", "validate_only", "study_uid")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    VALIDATE_ONLY_FIELD_NUMBER: _ClassVar[int]
    STUDY_UID_FIELD_NUMBER: _ClassVar[int]
    study: str
    results: _containers.RepeatedCompositeFieldContainer[_study_pb2.Result]
    request_id: str
    worker: str
    validate_only: bool
    study_uid: str
    def __init__(self, study: _Optional[str] = ..., results: _Optional[_Iterable[_Union[_study_pb2.Result, _Mapping]]] = ..., request_id: _Optional[str] = ..., worker: _Optional[str] = ..., validate_only: _Optional[bool] = ..., study_uid: _Optional[str] = ...) -> None: ...

class TellResponse(_message.Message):
    __slots__ = ("trials", "stored", "done", "warnings")
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    STORED_FIELD_NUMBER: _ClassVar[int]
    DONE_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    trials: _containers.RepeatedScalarFieldContainer[int]
    stored: int
    done: bool
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, trials: _Optional[_Iterable[int]] = ..., stored: _Optional[int] = ..., done: _Optional[bool] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class HeartbeatRequest(_message.Message):
    __slots__ = ("study", "trials", "lease_seconds")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    LEASE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    study: str
    trials: _containers.RepeatedScalarFieldContainer[int]
    lease_seconds: float
    def __init__(self, study: _Optional[str] = ..., trials: _Optional[_Iterable[int]] = ..., lease_seconds: _Optional[float] = ...) -> None: ...

class HeartbeatResponse(_message.Message):
    __slots__ = ("lost",)
    LOST_FIELD_NUMBER: _ClassVar[int]
    lost: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, lost: _Optional[_Iterable[int]] = ...) -> None: ...

class ReleaseRequest(_message.Message):
    __slots__ = ("study", "trials", "worker", "all", "failed")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    ALL_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    study: str
    trials: _containers.RepeatedScalarFieldContainer[int]
    worker: str
    all: bool
    failed: bool
    def __init__(self, study: _Optional[str] = ..., trials: _Optional[_Iterable[int]] = ..., worker: _Optional[str] = ..., all: _Optional[bool] = ..., failed: _Optional[bool] = ...) -> None: ...

class ReleaseResponse(_message.Message):
    __slots__ = ("trials",)
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    trials: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, trials: _Optional[_Iterable[int]] = ...) -> None: ...

class RetryRequest(_message.Message):
    __slots__ = ("study", "trials")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    study: str
    trials: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, study: _Optional[str] = ..., trials: _Optional[_Iterable[int]] = ...) -> None: ...

class RetryResponse(_message.Message):
    __slots__ = ("trials", "warnings")
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    trials: _containers.RepeatedScalarFieldContainer[int]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, trials: _Optional[_Iterable[int]] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class RetractRequest(_message.Message):
    __slots__ = ("study", "trials", "reason")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    study: str
    trials: _containers.RepeatedScalarFieldContainer[int]
    reason: str
    def __init__(self, study: _Optional[str] = ..., trials: _Optional[_Iterable[int]] = ..., reason: _Optional[str] = ...) -> None: ...

class RetractResponse(_message.Message):
    __slots__ = ("trials",)
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    trials: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, trials: _Optional[_Iterable[int]] = ...) -> None: ...

class ListOptimaRequest(_message.Message):
    __slots__ = ("study", "within", "limit", "page_token")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    WITHIN_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    study: str
    within: float
    limit: int
    page_token: str
    def __init__(self, study: _Optional[str] = ..., within: _Optional[float] = ..., limit: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListOptimaResponse(_message.Message):
    __slots__ = ("optima", "next_page_token", "parameter_names")
    OPTIMA_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_NAMES_FIELD_NUMBER: _ClassVar[int]
    optima: _containers.RepeatedCompositeFieldContainer[_study_pb2.Optimum]
    next_page_token: str
    parameter_names: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, optima: _Optional[_Iterable[_Union[_study_pb2.Optimum, _Mapping]]] = ..., next_page_token: _Optional[str] = ..., parameter_names: _Optional[_Iterable[str]] = ...) -> None: ...

class ListTrialsRequest(_message.Message):
    __slots__ = ("study", "page_size", "page_token", "state")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    study: str
    page_size: int
    page_token: str
    state: _study_pb2.TrialState
    def __init__(self, study: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., state: _Optional[_Union[_study_pb2.TrialState, str]] = ...) -> None: ...

class ListTrialsResponse(_message.Message):
    __slots__ = ("trials", "next_page_token", "parameter_names")
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_NAMES_FIELD_NUMBER: _ClassVar[int]
    trials: _containers.RepeatedCompositeFieldContainer[_study_pb2.Trial]
    next_page_token: str
    parameter_names: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, trials: _Optional[_Iterable[_Union[_study_pb2.Trial, _Mapping]]] = ..., next_page_token: _Optional[str] = ..., parameter_names: _Optional[_Iterable[str]] = ...) -> None: ...

class GetOverviewRequest(_message.Message):
    __slots__ = ("study", "x", "y")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    Y_FIELD_NUMBER: _ClassVar[int]
    study: str
    x: str
    y: str
    def __init__(self, study: _Optional[str] = ..., x: _Optional[str] = ..., y: _Optional[str] = ...) -> None: ...

class GetOverviewResponse(_message.Message):
    __slots__ = ("study", "optima", "optimum_count", "open", "failures", "latest", "plots", "x", "y", "now", "parameter_names")
    class Plot(_message.Message):
        __slots__ = ("name", "title", "caption", "figure")
        NAME_FIELD_NUMBER: _ClassVar[int]
        TITLE_FIELD_NUMBER: _ClassVar[int]
        CAPTION_FIELD_NUMBER: _ClassVar[int]
        FIGURE_FIELD_NUMBER: _ClassVar[int]
        name: str
        title: str
        caption: str
        figure: str
        def __init__(self, name: _Optional[str] = ..., title: _Optional[str] = ..., caption: _Optional[str] = ..., figure: _Optional[str] = ...) -> None: ...
    STUDY_FIELD_NUMBER: _ClassVar[int]
    OPTIMA_FIELD_NUMBER: _ClassVar[int]
    OPTIMUM_COUNT_FIELD_NUMBER: _ClassVar[int]
    OPEN_FIELD_NUMBER: _ClassVar[int]
    FAILURES_FIELD_NUMBER: _ClassVar[int]
    LATEST_FIELD_NUMBER: _ClassVar[int]
    PLOTS_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    Y_FIELD_NUMBER: _ClassVar[int]
    NOW_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_NAMES_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.Study
    optima: _containers.RepeatedCompositeFieldContainer[_study_pb2.Optimum]
    optimum_count: int
    open: _containers.RepeatedCompositeFieldContainer[_study_pb2.Trial]
    failures: _containers.RepeatedCompositeFieldContainer[_study_pb2.Trial]
    latest: _containers.RepeatedCompositeFieldContainer[_study_pb2.Trial]
    plots: _containers.RepeatedCompositeFieldContainer[GetOverviewResponse.Plot]
    x: str
    y: str
    now: float
    parameter_names: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, study: _Optional[_Union[_study_pb2.Study, _Mapping]] = ..., optima: _Optional[_Iterable[_Union[_study_pb2.Optimum, _Mapping]]] = ..., optimum_count: _Optional[int] = ..., open: _Optional[_Iterable[_Union[_study_pb2.Trial, _Mapping]]] = ..., failures: _Optional[_Iterable[_Union[_study_pb2.Trial, _Mapping]]] = ..., latest: _Optional[_Iterable[_Union[_study_pb2.Trial, _Mapping]]] = ..., plots: _Optional[_Iterable[_Union[GetOverviewResponse.Plot, _Mapping]]] = ..., x: _Optional[str] = ..., y: _Optional[str] = ..., now: _Optional[float] = ..., parameter_names: _Optional[_Iterable[str]] = ...) -> None: ...

class ListAlgorithmsRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ListAlgorithmsResponse(_message.Message):
    __slots__ = ("algorithms",)
    ALGORITHMS_FIELD_NUMBER: _ClassVar[int]
    algorithms: _containers.RepeatedCompositeFieldContainer[_study_pb2.Algorithm]
    def __init__(self, algorithms: _Optional[_Iterable[_Union[_study_pb2.Algorithm, _Mapping]]] = ...) -> None: ...

class Error(_message.Message):
    __slots__ = ("code", "status", "message", "results", "trials")
    CODE_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    code: int
    status: str
    message: str
    results: _containers.RepeatedScalarFieldContainer[int]
    trials: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, code: _Optional[int] = ..., status: _Optional[str] = ..., message: _Optional[str] = ..., results: _Optional[_Iterable[int]] = ..., trials: _Optional[_Iterable[int]] = ...) -> None: ...
