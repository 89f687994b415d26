from google.api import annotations_pb2 as _annotations_pb2
from manypeaks_proto.v1 import study_pb2 as _study_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class AnnotateRequest(_message.Message):
    __slots__ = ["annotations", "study", "study_uid"]
    class Annotation(_message.Message):
        __slots__ = ["files", "reason", "starred", "trial"]
        FILES_FIELD_NUMBER: _ClassVar[int]
        REASON_FIELD_NUMBER: _ClassVar[int]
        STARRED_FIELD_NUMBER: _ClassVar[int]
        TRIAL_FIELD_NUMBER: _ClassVar[int]
        files: str
        reason: str
        starred: bool
        trial: int
        def __init__(self, trial: _Optional[int] = ..., starred: bool = ..., reason: _Optional[str] = ..., files: _Optional[str] = ...) -> None: ...
    ANNOTATIONS_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    STUDY_UID_FIELD_NUMBER: _ClassVar[int]
    annotations: _containers.RepeatedCompositeFieldContainer[AnnotateRequest.Annotation]
    study: str
    study_uid: str
    def __init__(self, study: _Optional[str] = ..., annotations: _Optional[_Iterable[_Union[AnnotateRequest.Annotation, _Mapping]]] = ..., study_uid: _Optional[str] = ...) -> None: ...

class AnnotateResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class AskRequest(_message.Message):
    __slots__ = ["as_table", "count", "fixed", "lease_seconds", "request_id", "same", "study", "study_uid", "wait_seconds", "worker"]
    class FixedEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _study_pb2.Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_study_pb2.Value, _Mapping]] = ...) -> None: ...
    AS_TABLE_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    FIXED_FIELD_NUMBER: _ClassVar[int]
    LEASE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    SAME_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    STUDY_UID_FIELD_NUMBER: _ClassVar[int]
    WAIT_SECONDS_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    as_table: bool
    count: int
    fixed: _containers.MessageMap[str, _study_pb2.Value]
    lease_seconds: float
    request_id: str
    same: _containers.RepeatedScalarFieldContainer[str]
    study: str
    study_uid: str
    wait_seconds: float
    worker: str
    def __init__(self, study: _Optional[str] = ..., count: _Optional[int] = ..., request_id: _Optional[str] = ..., worker: _Optional[str] = ..., lease_seconds: _Optional[float] = ..., wait_seconds: _Optional[float] = ..., study_uid: _Optional[str] = ..., as_table: bool = ..., fixed: _Optional[_Mapping[str, _study_pb2.Value]] = ..., same: _Optional[_Iterable[str]] = ...) -> None: ...

class AskResponse(_message.Message):
    __slots__ = ["done", "full", "last_chance", "message", "parameter_names", "reason", "table", "trials", "waiting_for"]
    DONE_FIELD_NUMBER: _ClassVar[int]
    FULL_FIELD_NUMBER: _ClassVar[int]
    LAST_CHANCE_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_NAMES_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    TABLE_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    WAITING_FOR_FIELD_NUMBER: _ClassVar[int]
    done: bool
    full: bool
    last_chance: _containers.RepeatedScalarFieldContainer[int]
    message: str
    parameter_names: _containers.RepeatedScalarFieldContainer[str]
    reason: _study_pb2.Reason
    table: _study_pb2.ProposalTable
    trials: _containers.RepeatedCompositeFieldContainer[_study_pb2.Proposal]
    waiting_for: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, trials: _Optional[_Iterable[_Union[_study_pb2.Proposal, _Mapping]]] = ..., done: bool = ..., reason: _Optional[_Union[_study_pb2.Reason, str]] = ..., message: _Optional[str] = ..., waiting_for: _Optional[_Iterable[int]] = ..., parameter_names: _Optional[_Iterable[str]] = ..., full: bool = ..., table: _Optional[_Union[_study_pb2.ProposalTable, _Mapping]] = ..., last_chance: _Optional[_Iterable[int]] = ...) -> None: ...

class CreateStudyRequest(_message.Message):
    __slots__ = ["algorithm", "budget", "candidates", "exist_ok", "maximize", "metadata", "name", "noisy", "options", "outputs", "parameters", "request_id", "rules", "seed", "start", "stop_when_settled", "tolerance", "within"]
    class MetadataEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class OptionsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _study_pb2.Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_study_pb2.Value, _Mapping]] = ...) -> None: ...
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    CANDIDATES_FIELD_NUMBER: _ClassVar[int]
    EXIST_OK_FIELD_NUMBER: _ClassVar[int]
    MAXIMIZE_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    STOP_WHEN_SETTLED_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    WITHIN_FIELD_NUMBER: _ClassVar[int]
    algorithm: str
    budget: int
    candidates: _study_pb2.Table
    exist_ok: bool
    maximize: bool
    metadata: _containers.ScalarMap[str, str]
    name: str
    noisy: bool
    options: _containers.MessageMap[str, _study_pb2.Value]
    outputs: _containers.RepeatedCompositeFieldContainer[_study_pb2.Output]
    parameters: _containers.RepeatedCompositeFieldContainer[_study_pb2.Parameter]
    request_id: str
    rules: _containers.RepeatedScalarFieldContainer[str]
    seed: int
    start: _containers.RepeatedCompositeFieldContainer[_study_pb2.Settings]
    stop_when_settled: bool
    tolerance: float
    within: float
    def __init__(self, name: _Optional[str] = ..., parameters: _Optional[_Iterable[_Union[_study_pb2.Parameter, _Mapping]]] = ..., budget: _Optional[int] = ..., maximize: bool = ..., algorithm: _Optional[str] = ..., options: _Optional[_Mapping[str, _study_pb2.Value]] = ..., seed: _Optional[int] = ..., noisy: bool = ..., within: _Optional[float] = ..., tolerance: _Optional[float] = ..., metadata: _Optional[_Mapping[str, str]] = ..., exist_ok: bool = ..., request_id: _Optional[str] = ..., stop_when_settled: bool = ..., outputs: _Optional[_Iterable[_Union[_study_pb2.Output, _Mapping]]] = ..., rules: _Optional[_Iterable[str]] = ..., start: _Optional[_Iterable[_Union[_study_pb2.Settings, _Mapping]]] = ..., candidates: _Optional[_Union[_study_pb2.Table, _Mapping]] = ...) -> None: ...

class CreateStudyResponse(_message.Message):
    __slots__ = ["study"]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.Study
    def __init__(self, study: _Optional[_Union[_study_pb2.Study, _Mapping]] = ...) -> None: ...

class DeleteStudyRequest(_message.Message):
    __slots__ = ["study"]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: str
    def __init__(self, study: _Optional[str] = ...) -> None: ...

class DeleteStudyResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class EnqueueRequest(_message.Message):
    __slots__ = ["request_id", "start", "study"]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    start: _containers.RepeatedCompositeFieldContainer[_study_pb2.Settings]
    study: str
    def __init__(self, study: _Optional[str] = ..., start: _Optional[_Iterable[_Union[_study_pb2.Settings, _Mapping]]] = ..., request_id: _Optional[str] = ...) -> None: ...

class EnqueueResponse(_message.Message):
    __slots__ = ["queued", "warnings"]
    QUEUED_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    queued: int
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, queued: _Optional[int] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class Error(_message.Message):
    __slots__ = ["code", "message", "results", "status", "trials"]
    CODE_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    code: int
    message: str
    results: _containers.RepeatedScalarFieldContainer[int]
    status: str
    trials: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, code: _Optional[int] = ..., status: _Optional[str] = ..., message: _Optional[str] = ..., results: _Optional[_Iterable[int]] = ..., trials: _Optional[_Iterable[int]] = ...) -> None: ...

class GetComparisonRequest(_message.Message):
    __slots__ = ["curve", "history", "study", "trials"]
    CURVE_FIELD_NUMBER: _ClassVar[int]
    HISTORY_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    curve: str
    history: bool
    study: str
    trials: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, study: _Optional[str] = ..., trials: _Optional[_Iterable[int]] = ..., curve: _Optional[str] = ..., history: bool = ...) -> None: ...

class GetComparisonResponse(_message.Message):
    __slots__ = ["curve_names", "designs", "differences", "last_trial", "margin", "optimum_count", "plots", "sentences", "study"]
    class Design(_message.Message):
        __slots__ = ["approach", "colour", "first_read", "name", "nearest", "next", "optimum", "previous", "rank", "repeats", "set_aside", "trial"]
        APPROACH_FIELD_NUMBER: _ClassVar[int]
        COLOUR_FIELD_NUMBER: _ClassVar[int]
        FIRST_READ_FIELD_NUMBER: _ClassVar[int]
        NAME_FIELD_NUMBER: _ClassVar[int]
        NEAREST_FIELD_NUMBER: _ClassVar[int]
        NEXT_FIELD_NUMBER: _ClassVar[int]
        OPTIMUM_FIELD_NUMBER: _ClassVar[int]
        PREVIOUS_FIELD_NUMBER: _ClassVar[int]
        RANK_FIELD_NUMBER: _ClassVar[int]
        REPEATS_FIELD_NUMBER: _ClassVar[int]
        SET_ASIDE_FIELD_NUMBER: _ClassVar[int]
        TRIAL_FIELD_NUMBER: _ClassVar[int]
        approach: _containers.RepeatedCompositeFieldContainer[GetComparisonResponse.Neighbour]
        colour: str
        first_read: int
        name: str
        nearest: GetComparisonResponse.Neighbour
        next: int
        optimum: _study_pb2.Optimum
        previous: int
        rank: int
        repeats: _containers.RepeatedCompositeFieldContainer[GetComparisonResponse.Neighbour]
        set_aside: bool
        trial: _study_pb2.Trial
        def __init__(self, trial: _Optional[_Union[_study_pb2.Trial, _Mapping]] = ..., name: _Optional[str] = ..., colour: _Optional[str] = ..., optimum: _Optional[_Union[_study_pb2.Optimum, _Mapping]] = ..., rank: _Optional[int] = ..., previous: _Optional[int] = ..., next: _Optional[int] = ..., nearest: _Optional[_Union[GetComparisonResponse.Neighbour, _Mapping]] = ..., approach: _Optional[_Iterable[_Union[GetComparisonResponse.Neighbour, _Mapping]]] = ..., repeats: _Optional[_Iterable[_Union[GetComparisonResponse.Neighbour, _Mapping]]] = ..., first_read: _Optional[int] = ..., set_aside: bool = ...) -> None: ...
    class Difference(_message.Message):
        __slots__ = ["alike", "parameter", "size"]
        ALIKE_FIELD_NUMBER: _ClassVar[int]
        PARAMETER_FIELD_NUMBER: _ClassVar[int]
        SIZE_FIELD_NUMBER: _ClassVar[int]
        alike: bool
        parameter: str
        size: float
        def __init__(self, parameter: _Optional[str] = ..., size: _Optional[float] = ..., alike: bool = ...) -> None: ...
    class Neighbour(_message.Message):
        __slots__ = ["distance", "feasible", "origin", "trial", "value"]
        DISTANCE_FIELD_NUMBER: _ClassVar[int]
        FEASIBLE_FIELD_NUMBER: _ClassVar[int]
        ORIGIN_FIELD_NUMBER: _ClassVar[int]
        TRIAL_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        distance: float
        feasible: bool
        origin: str
        trial: int
        value: float
        def __init__(self, trial: _Optional[int] = ..., distance: _Optional[float] = ..., value: _Optional[float] = ..., feasible: bool = ..., origin: _Optional[str] = ...) -> None: ...
    CURVE_NAMES_FIELD_NUMBER: _ClassVar[int]
    DESIGNS_FIELD_NUMBER: _ClassVar[int]
    DIFFERENCES_FIELD_NUMBER: _ClassVar[int]
    LAST_TRIAL_FIELD_NUMBER: _ClassVar[int]
    MARGIN_FIELD_NUMBER: _ClassVar[int]
    OPTIMUM_COUNT_FIELD_NUMBER: _ClassVar[int]
    PLOTS_FIELD_NUMBER: _ClassVar[int]
    SENTENCES_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    curve_names: _containers.RepeatedScalarFieldContainer[str]
    designs: _containers.RepeatedCompositeFieldContainer[GetComparisonResponse.Design]
    differences: _containers.RepeatedCompositeFieldContainer[GetComparisonResponse.Difference]
    last_trial: int
    margin: float
    optimum_count: int
    plots: _containers.RepeatedCompositeFieldContainer[GetOverviewResponse.Plot]
    sentences: _containers.RepeatedScalarFieldContainer[str]
    study: _study_pb2.Study
    def __init__(self, study: _Optional[_Union[_study_pb2.Study, _Mapping]] = ..., designs: _Optional[_Iterable[_Union[GetComparisonResponse.Design, _Mapping]]] = ..., differences: _Optional[_Iterable[_Union[GetComparisonResponse.Difference, _Mapping]]] = ..., sentences: _Optional[_Iterable[str]] = ..., plots: _Optional[_Iterable[_Union[GetOverviewResponse.Plot, _Mapping]]] = ..., curve_names: _Optional[_Iterable[str]] = ..., margin: _Optional[float] = ..., optimum_count: _Optional[int] = ..., last_trial: _Optional[int] = ...) -> None: ...

class GetImportanceRequest(_message.Message):
    __slots__ = ["output", "study"]
    OUTPUT_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    output: str
    study: str
    def __init__(self, study: _Optional[str] = ..., output: _Optional[str] = ...) -> None: ...

class GetImportanceResponse(_message.Message):
    __slots__ = ["explained", "parameter_names", "shares", "warnings"]
    class SharesEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    EXPLAINED_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_NAMES_FIELD_NUMBER: _ClassVar[int]
    SHARES_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    explained: float
    parameter_names: _containers.RepeatedScalarFieldContainer[str]
    shares: _containers.ScalarMap[str, float]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, shares: _Optional[_Mapping[str, float]] = ..., explained: _Optional[float] = ..., warnings: _Optional[_Iterable[str]] = ..., parameter_names: _Optional[_Iterable[str]] = ...) -> None: ...

class GetOverviewRequest(_message.Message):
    __slots__ = ["curve", "study", "x", "y"]
    CURVE_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    Y_FIELD_NUMBER: _ClassVar[int]
    curve: str
    study: str
    x: str
    y: str
    def __init__(self, study: _Optional[str] = ..., x: _Optional[str] = ..., y: _Optional[str] = ..., curve: _Optional[str] = ...) -> None: ...

class GetOverviewResponse(_message.Message):
    __slots__ = ["curve_names", "failures", "families", "latest", "margin", "now", "open", "optima", "optimum_count", "parameter_names", "plots", "starred", "study", "x", "y"]
    class Family(_message.Message):
        __slots__ = ["converged", "count", "family"]
        CONVERGED_FIELD_NUMBER: _ClassVar[int]
        COUNT_FIELD_NUMBER: _ClassVar[int]
        FAMILY_FIELD_NUMBER: _ClassVar[int]
        converged: int
        count: int
        family: int
        def __init__(self, family: _Optional[int] = ..., count: _Optional[int] = ..., converged: _Optional[int] = ...) -> None: ...
    class Plot(_message.Message):
        __slots__ = ["caption", "figure", "name", "output", "title"]
        CAPTION_FIELD_NUMBER: _ClassVar[int]
        FIGURE_FIELD_NUMBER: _ClassVar[int]
        NAME_FIELD_NUMBER: _ClassVar[int]
        OUTPUT_FIELD_NUMBER: _ClassVar[int]
        TITLE_FIELD_NUMBER: _ClassVar[int]
        caption: str
        figure: str
        name: str
        output: str
        title: str
        def __init__(self, name: _Optional[str] = ..., title: _Optional[str] = ..., caption: _Optional[str] = ..., figure: _Optional[str] = ..., output: _Optional[str] = ...) -> None: ...
    CURVE_NAMES_FIELD_NUMBER: _ClassVar[int]
    FAILURES_FIELD_NUMBER: _ClassVar[int]
    FAMILIES_FIELD_NUMBER: _ClassVar[int]
    LATEST_FIELD_NUMBER: _ClassVar[int]
    MARGIN_FIELD_NUMBER: _ClassVar[int]
    NOW_FIELD_NUMBER: _ClassVar[int]
    OPEN_FIELD_NUMBER: _ClassVar[int]
    OPTIMA_FIELD_NUMBER: _ClassVar[int]
    OPTIMUM_COUNT_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_NAMES_FIELD_NUMBER: _ClassVar[int]
    PLOTS_FIELD_NUMBER: _ClassVar[int]
    STARRED_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    Y_FIELD_NUMBER: _ClassVar[int]
    curve_names: _containers.RepeatedScalarFieldContainer[str]
    failures: _containers.RepeatedCompositeFieldContainer[_study_pb2.Trial]
    families: _containers.RepeatedCompositeFieldContainer[GetOverviewResponse.Family]
    latest: _containers.RepeatedCompositeFieldContainer[_study_pb2.Trial]
    margin: float
    now: float
    open: _containers.RepeatedCompositeFieldContainer[_study_pb2.Trial]
    optima: _containers.RepeatedCompositeFieldContainer[_study_pb2.Optimum]
    optimum_count: int
    parameter_names: _containers.RepeatedScalarFieldContainer[str]
    plots: _containers.RepeatedCompositeFieldContainer[GetOverviewResponse.Plot]
    starred: _containers.RepeatedCompositeFieldContainer[_study_pb2.Trial]
    study: _study_pb2.Study
    x: str
    y: str
    def __init__(self, study: _Optional[_Union[_study_pb2.Study, _Mapping]] = ..., optima: _Optional[_Iterable[_Union[_study_pb2.Optimum, _Mapping]]] = ..., optimum_count: _Optional[int] = ..., open: _Optional[_Iterable[_Union[_study_pb2.Trial, _Mapping]]] = ..., failures: _Optional[_Iterable[_Union[_study_pb2.Trial, _Mapping]]] = ..., latest: _Optional[_Iterable[_Union[_study_pb2.Trial, _Mapping]]] = ..., plots: _Optional[_Iterable[_Union[GetOverviewResponse.Plot, _Mapping]]] = ..., x: _Optional[str] = ..., y: _Optional[str] = ..., now: _Optional[float] = ..., parameter_names: _Optional[_Iterable[str]] = ..., margin: _Optional[float] = ..., curve_names: _Optional[_Iterable[str]] = ..., families: _Optional[_Iterable[_Union[GetOverviewResponse.Family, _Mapping]]] = ..., starred: _Optional[_Iterable[_Union[_study_pb2.Trial, _Mapping]]] = ...) -> None: ...

class GetSlicesRequest(_message.Message):
    __slots__ = ["output", "parameter_names", "study", "trials"]
    OUTPUT_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_NAMES_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    output: str
    parameter_names: _containers.RepeatedScalarFieldContainer[str]
    study: str
    trials: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, study: _Optional[str] = ..., trials: _Optional[_Iterable[int]] = ..., parameter_names: _Optional[_Iterable[str]] = ..., output: _Optional[str] = ...) -> None: ...

class GetSlicesResponse(_message.Message):
    __slots__ = ["caption", "explained", "slices", "warnings"]
    class Line(_message.Message):
        __slots__ = ["feasible_chances", "settings", "standard_errors", "trial", "values"]
        FEASIBLE_CHANCES_FIELD_NUMBER: _ClassVar[int]
        SETTINGS_FIELD_NUMBER: _ClassVar[int]
        STANDARD_ERRORS_FIELD_NUMBER: _ClassVar[int]
        TRIAL_FIELD_NUMBER: _ClassVar[int]
        VALUES_FIELD_NUMBER: _ClassVar[int]
        feasible_chances: _containers.RepeatedScalarFieldContainer[float]
        settings: _containers.RepeatedCompositeFieldContainer[_study_pb2.Value]
        standard_errors: _containers.RepeatedScalarFieldContainer[float]
        trial: int
        values: _containers.RepeatedScalarFieldContainer[float]
        def __init__(self, trial: _Optional[int] = ..., settings: _Optional[_Iterable[_Union[_study_pb2.Value, _Mapping]]] = ..., values: _Optional[_Iterable[float]] = ..., standard_errors: _Optional[_Iterable[float]] = ..., feasible_chances: _Optional[_Iterable[float]] = ...) -> None: ...
    class Slice(_message.Message):
        __slots__ = ["lines", "parameter", "plot"]
        LINES_FIELD_NUMBER: _ClassVar[int]
        PARAMETER_FIELD_NUMBER: _ClassVar[int]
        PLOT_FIELD_NUMBER: _ClassVar[int]
        lines: _containers.RepeatedCompositeFieldContainer[GetSlicesResponse.Line]
        parameter: str
        plot: GetOverviewResponse.Plot
        def __init__(self, parameter: _Optional[str] = ..., lines: _Optional[_Iterable[_Union[GetSlicesResponse.Line, _Mapping]]] = ..., plot: _Optional[_Union[GetOverviewResponse.Plot, _Mapping]] = ...) -> None: ...
    CAPTION_FIELD_NUMBER: _ClassVar[int]
    EXPLAINED_FIELD_NUMBER: _ClassVar[int]
    SLICES_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    caption: str
    explained: float
    slices: _containers.RepeatedCompositeFieldContainer[GetSlicesResponse.Slice]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, slices: _Optional[_Iterable[_Union[GetSlicesResponse.Slice, _Mapping]]] = ..., caption: _Optional[str] = ..., warnings: _Optional[_Iterable[str]] = ..., explained: _Optional[float] = ...) -> None: ...

class GetStudyRequest(_message.Message):
    __slots__ = ["skip_outputs", "skip_settled", "study"]
    SKIP_OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    SKIP_SETTLED_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    skip_outputs: bool
    skip_settled: bool
    study: str
    def __init__(self, study: _Optional[str] = ..., skip_settled: bool = ..., skip_outputs: bool = ...) -> None: ...

class GetStudyResponse(_message.Message):
    __slots__ = ["study"]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.Study
    def __init__(self, study: _Optional[_Union[_study_pb2.Study, _Mapping]] = ...) -> None: ...

class HeartbeatRequest(_message.Message):
    __slots__ = ["lease_seconds", "study", "trials"]
    LEASE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    lease_seconds: float
    study: str
    trials: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, study: _Optional[str] = ..., trials: _Optional[_Iterable[int]] = ..., lease_seconds: _Optional[float] = ...) -> None: ...

class HeartbeatResponse(_message.Message):
    __slots__ = ["lost"]
    LOST_FIELD_NUMBER: _ClassVar[int]
    lost: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, lost: _Optional[_Iterable[int]] = ...) -> None: ...

class ListAlgorithmsRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class ListAlgorithmsResponse(_message.Message):
    __slots__ = ["algorithms"]
    ALGORITHMS_FIELD_NUMBER: _ClassVar[int]
    algorithms: _containers.RepeatedCompositeFieldContainer[_study_pb2.Algorithm]
    def __init__(self, algorithms: _Optional[_Iterable[_Union[_study_pb2.Algorithm, _Mapping]]] = ...) -> None: ...

class ListOptimaRequest(_message.Message):
    __slots__ = ["limit", "margin", "page_token", "skip_outputs", "study", "within"]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    MARGIN_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    SKIP_OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    WITHIN_FIELD_NUMBER: _ClassVar[int]
    limit: int
    margin: float
    page_token: str
    skip_outputs: bool
    study: str
    within: float
    def __init__(self, study: _Optional[str] = ..., within: _Optional[float] = ..., limit: _Optional[int] = ..., page_token: _Optional[str] = ..., margin: _Optional[float] = ..., skip_outputs: bool = ...) -> None: ...

class ListOptimaResponse(_message.Message):
    __slots__ = ["margin", "next_page_token", "objective_names", "optima", "parameter_names"]
    MARGIN_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_NAMES_FIELD_NUMBER: _ClassVar[int]
    OPTIMA_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_NAMES_FIELD_NUMBER: _ClassVar[int]
    margin: float
    next_page_token: str
    objective_names: _containers.RepeatedScalarFieldContainer[str]
    optima: _containers.RepeatedCompositeFieldContainer[_study_pb2.Optimum]
    parameter_names: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, optima: _Optional[_Iterable[_Union[_study_pb2.Optimum, _Mapping]]] = ..., next_page_token: _Optional[str] = ..., parameter_names: _Optional[_Iterable[str]] = ..., margin: _Optional[float] = ..., objective_names: _Optional[_Iterable[str]] = ...) -> None: ...

class ListStudiesRequest(_message.Message):
    __slots__ = ["page_size", "page_token", "skip_outputs"]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    SKIP_OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    skip_outputs: bool
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., skip_outputs: bool = ...) -> None: ...

class ListStudiesResponse(_message.Message):
    __slots__ = ["next_page_token", "studies"]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    STUDIES_FIELD_NUMBER: _ClassVar[int]
    next_page_token: str
    studies: _containers.RepeatedCompositeFieldContainer[_study_pb2.Study]
    def __init__(self, studies: _Optional[_Iterable[_Union[_study_pb2.Study, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class ListTrialsRequest(_message.Message):
    __slots__ = ["descending", "order_by", "page_size", "page_token", "search", "skip", "skip_outputs", "starred", "state", "study", "trials", "where"]
    DESCENDING_FIELD_NUMBER: _ClassVar[int]
    ORDER_BY_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    SEARCH_FIELD_NUMBER: _ClassVar[int]
    SKIP_FIELD_NUMBER: _ClassVar[int]
    SKIP_OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    STARRED_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    WHERE_FIELD_NUMBER: _ClassVar[int]
    descending: bool
    order_by: str
    page_size: int
    page_token: str
    search: str
    skip: int
    skip_outputs: bool
    starred: bool
    state: _study_pb2.TrialState
    study: str
    trials: _containers.RepeatedScalarFieldContainer[int]
    where: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, study: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., state: _Optional[_Union[_study_pb2.TrialState, str]] = ..., skip_outputs: bool = ..., trials: _Optional[_Iterable[int]] = ..., starred: bool = ..., order_by: _Optional[str] = ..., descending: bool = ..., where: _Optional[_Iterable[str]] = ..., search: _Optional[str] = ..., skip: _Optional[int] = ...) -> None: ...

class ListTrialsResponse(_message.Message):
    __slots__ = ["next_page_token", "parameter_names", "total", "trials"]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_NAMES_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    next_page_token: str
    parameter_names: _containers.RepeatedScalarFieldContainer[str]
    total: int
    trials: _containers.RepeatedCompositeFieldContainer[_study_pb2.Trial]
    def __init__(self, trials: _Optional[_Iterable[_Union[_study_pb2.Trial, _Mapping]]] = ..., next_page_token: _Optional[str] = ..., parameter_names: _Optional[_Iterable[str]] = ..., total: _Optional[int] = ...) -> None: ...

class PredictRequest(_message.Message):
    __slots__ = ["output_names", "points", "skip_outputs", "study"]
    class Point(_message.Message):
        __slots__ = ["params"]
        class ParamsEntry(_message.Message):
            __slots__ = ["key", "value"]
            KEY_FIELD_NUMBER: _ClassVar[int]
            VALUE_FIELD_NUMBER: _ClassVar[int]
            key: str
            value: _study_pb2.Value
            def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_study_pb2.Value, _Mapping]] = ...) -> None: ...
        PARAMS_FIELD_NUMBER: _ClassVar[int]
        params: _containers.MessageMap[str, _study_pb2.Value]
        def __init__(self, params: _Optional[_Mapping[str, _study_pb2.Value]] = ...) -> None: ...
    OUTPUT_NAMES_FIELD_NUMBER: _ClassVar[int]
    POINTS_FIELD_NUMBER: _ClassVar[int]
    SKIP_OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    output_names: _containers.RepeatedScalarFieldContainer[str]
    points: _containers.RepeatedCompositeFieldContainer[PredictRequest.Point]
    skip_outputs: bool
    study: str
    def __init__(self, study: _Optional[str] = ..., points: _Optional[_Iterable[_Union[PredictRequest.Point, _Mapping]]] = ..., output_names: _Optional[_Iterable[str]] = ..., skip_outputs: bool = ...) -> None: ...

class PredictResponse(_message.Message):
    __slots__ = ["parameter_names", "predictions", "warnings"]
    PARAMETER_NAMES_FIELD_NUMBER: _ClassVar[int]
    PREDICTIONS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    parameter_names: _containers.RepeatedScalarFieldContainer[str]
    predictions: _containers.RepeatedCompositeFieldContainer[_study_pb2.Prediction]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, predictions: _Optional[_Iterable[_Union[_study_pb2.Prediction, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ..., parameter_names: _Optional[_Iterable[str]] = ...) -> None: ...

class ReleaseRequest(_message.Message):
    __slots__ = ["all", "failed", "study", "trials", "worker"]
    ALL_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    all: bool
    failed: bool
    study: str
    trials: _containers.RepeatedScalarFieldContainer[int]
    worker: str
    def __init__(self, study: _Optional[str] = ..., trials: _Optional[_Iterable[int]] = ..., worker: _Optional[str] = ..., all: bool = ..., failed: bool = ...) -> None: ...

class ReleaseResponse(_message.Message):
    __slots__ = ["trials"]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    trials: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, trials: _Optional[_Iterable[int]] = ...) -> None: ...

class ResultsAtFault(_message.Message):
    __slots__ = ["bitmap"]
    BITMAP_FIELD_NUMBER: _ClassVar[int]
    bitmap: bytes
    def __init__(self, bitmap: _Optional[bytes] = ...) -> None: ...

class RetractRequest(_message.Message):
    __slots__ = ["reason", "study", "trials"]
    REASON_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    reason: str
    study: str
    trials: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, study: _Optional[str] = ..., trials: _Optional[_Iterable[int]] = ..., reason: _Optional[str] = ...) -> None: ...

class RetractResponse(_message.Message):
    __slots__ = ["trials"]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    trials: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, trials: _Optional[_Iterable[int]] = ...) -> None: ...

class RetryRequest(_message.Message):
    __slots__ = ["study", "trials"]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    study: str
    trials: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, study: _Optional[str] = ..., trials: _Optional[_Iterable[int]] = ...) -> None: ...

class RetryResponse(_message.Message):
    __slots__ = ["trials", "warnings"]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    trials: _containers.RepeatedScalarFieldContainer[int]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, trials: _Optional[_Iterable[int]] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class Score(_message.Message):
    __slots__ = ["error", "feasible", "value"]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    error: str
    feasible: bool
    value: float
    def __init__(self, value: _Optional[float] = ..., error: _Optional[str] = ..., feasible: bool = ...) -> None: ...

class TellRequest(_message.Message):
    __slots__ = ["request_id", "results", "study", "study_uid", "validate_only", "worker"]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    STUDY_UID_FIELD_NUMBER: _ClassVar[int]
    VALIDATE_ONLY_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    results: _containers.RepeatedCompositeFieldContainer[_study_pb2.Result]
    study: str
    study_uid: str
    validate_only: bool
    worker: str
    def __init__(self, study: _Optional[str] = ..., results: _Optional[_Iterable[_Union[_study_pb2.Result, _Mapping]]] = ..., request_id: _Optional[str] = ..., worker: _Optional[str] = ..., validate_only: bool = ..., study_uid: _Optional[str] = ...) -> None: ...

class TellResponse(_message.Message):
    __slots__ = ["done", "scores", "stored", "trials", "warnings"]
    DONE_FIELD_NUMBER: _ClassVar[int]
    SCORES_FIELD_NUMBER: _ClassVar[int]
    STORED_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    done: bool
    scores: _containers.RepeatedCompositeFieldContainer[Score]
    stored: int
    trials: _containers.RepeatedScalarFieldContainer[int]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, trials: _Optional[_Iterable[int]] = ..., stored: _Optional[int] = ..., done: bool = ..., warnings: _Optional[_Iterable[str]] = ..., scores: _Optional[_Iterable[_Union[Score, _Mapping]]] = ...) -> None: ...

class UpdateStudyRequest(_message.Message):
    __slots__ = ["algorithm", "budget", "candidates", "clear", "maximize", "metadata", "noisy", "options", "outputs", "parameters", "paused", "rules", "stop_when_settled", "study", "tolerance", "within"]
    class MetadataEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class OptionsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _study_pb2.Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_study_pb2.Value, _Mapping]] = ...) -> None: ...
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    CANDIDATES_FIELD_NUMBER: _ClassVar[int]
    CLEAR_FIELD_NUMBER: _ClassVar[int]
    MAXIMIZE_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    PAUSED_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    STOP_WHEN_SETTLED_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    WITHIN_FIELD_NUMBER: _ClassVar[int]
    algorithm: str
    budget: int
    candidates: _study_pb2.Table
    clear: _containers.RepeatedScalarFieldContainer[str]
    maximize: bool
    metadata: _containers.ScalarMap[str, str]
    noisy: bool
    options: _containers.MessageMap[str, _study_pb2.Value]
    outputs: _containers.RepeatedCompositeFieldContainer[_study_pb2.Output]
    parameters: _containers.RepeatedCompositeFieldContainer[_study_pb2.Parameter]
    paused: bool
    rules: _containers.RepeatedScalarFieldContainer[str]
    stop_when_settled: bool
    study: str
    tolerance: float
    within: float
    def __init__(self, study: _Optional[str] = ..., budget: _Optional[int] = ..., parameters: _Optional[_Iterable[_Union[_study_pb2.Parameter, _Mapping]]] = ..., algorithm: _Optional[str] = ..., options: _Optional[_Mapping[str, _study_pb2.Value]] = ..., paused: bool = ..., within: _Optional[float] = ..., tolerance: _Optional[float] = ..., maximize: bool = ..., noisy: bool = ..., metadata: _Optional[_Mapping[str, str]] = ..., clear: _Optional[_Iterable[str]] = ..., stop_when_settled: bool = ..., outputs: _Optional[_Iterable[_Union[_study_pb2.Output, _Mapping]]] = ..., rules: _Optional[_Iterable[str]] = ..., candidates: _Optional[_Union[_study_pb2.Table, _Mapping]] = ...) -> None: ...

class UpdateStudyResponse(_message.Message):
    __slots__ = ["study"]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.Study
    def __init__(self, study: _Optional[_Union[_study_pb2.Study, _Mapping]] = ...) -> None: ...
