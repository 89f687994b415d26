from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor
REASON_BUDGET_SPENT: Reason
REASON_PAUSED: Reason
REASON_SETTLED: Reason
REASON_SPACE_EXHAUSTED: Reason
REASON_UNSPECIFIED: Reason
REASON_WAITING: Reason
TRIAL_STATE_COMPLETED: TrialState
TRIAL_STATE_EXPIRED: TrialState
TRIAL_STATE_FAILED: TrialState
TRIAL_STATE_PENDING: TrialState
TRIAL_STATE_RETRACTED: TrialState
TRIAL_STATE_UNSPECIFIED: TrialState

class Algorithm(_message.Message):
    __slots__ = ["is_default", "many_optima", "name", "options", "summary"]
    class Option(_message.Message):
        __slots__ = ["allowed", "default", "help", "name"]
        ALLOWED_FIELD_NUMBER: _ClassVar[int]
        DEFAULT_FIELD_NUMBER: _ClassVar[int]
        HELP_FIELD_NUMBER: _ClassVar[int]
        NAME_FIELD_NUMBER: _ClassVar[int]
        allowed: str
        default: Value
        help: str
        name: str
        def __init__(self, name: _Optional[str] = ..., help: _Optional[str] = ..., allowed: _Optional[str] = ..., default: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    IS_DEFAULT_FIELD_NUMBER: _ClassVar[int]
    MANY_OPTIMA_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    is_default: bool
    many_optima: bool
    name: str
    options: _containers.RepeatedCompositeFieldContainer[Algorithm.Option]
    summary: str
    def __init__(self, name: _Optional[str] = ..., summary: _Optional[str] = ..., many_optima: bool = ..., is_default: bool = ..., options: _Optional[_Iterable[_Union[Algorithm.Option, _Mapping]]] = ...) -> None: ...

class Interval(_message.Message):
    __slots__ = ["high", "low"]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    high: Value
    low: Value
    def __init__(self, low: _Optional[_Union[Value, _Mapping]] = ..., high: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...

class Numbers(_message.Message):
    __slots__ = ["curve", "number"]
    CURVE_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    curve: _containers.RepeatedScalarFieldContainer[float]
    number: float
    def __init__(self, number: _Optional[float] = ..., curve: _Optional[_Iterable[float]] = ...) -> None: ...

class Optimum(_message.Message):
    __slots__ = ["converged", "count", "estimate", "estimate_error", "estimates", "family", "files", "flat_directions", "metadata", "objectives", "on_bound", "on_rules", "outputs", "params", "ranges", "shortfall", "standard_error", "star", "trial", "uncertainty", "value", "width"]
    class EstimatesEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class MetadataEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class ObjectivesEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class OutputsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Numbers
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Numbers, _Mapping]] = ...) -> None: ...
    class ParamsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class RangesEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Interval
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Interval, _Mapping]] = ...) -> None: ...
    class UncertaintyEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    CONVERGED_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    ESTIMATES_FIELD_NUMBER: _ClassVar[int]
    ESTIMATE_ERROR_FIELD_NUMBER: _ClassVar[int]
    ESTIMATE_FIELD_NUMBER: _ClassVar[int]
    FAMILY_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    FLAT_DIRECTIONS_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    ON_BOUND_FIELD_NUMBER: _ClassVar[int]
    ON_RULES_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    RANGES_FIELD_NUMBER: _ClassVar[int]
    SHORTFALL_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERROR_FIELD_NUMBER: _ClassVar[int]
    STAR_FIELD_NUMBER: _ClassVar[int]
    TRIAL_FIELD_NUMBER: _ClassVar[int]
    UNCERTAINTY_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    WIDTH_FIELD_NUMBER: _ClassVar[int]
    converged: bool
    count: int
    estimate: float
    estimate_error: float
    estimates: _containers.ScalarMap[str, float]
    family: int
    files: str
    flat_directions: int
    metadata: _containers.ScalarMap[str, str]
    objectives: _containers.ScalarMap[str, float]
    on_bound: _containers.RepeatedScalarFieldContainer[str]
    on_rules: _containers.RepeatedScalarFieldContainer[str]
    outputs: _containers.MessageMap[str, Numbers]
    params: _containers.MessageMap[str, Value]
    ranges: _containers.MessageMap[str, Interval]
    shortfall: float
    standard_error: float
    star: Star
    trial: int
    uncertainty: _containers.ScalarMap[str, float]
    value: float
    width: float
    def __init__(self, params: _Optional[_Mapping[str, Value]] = ..., value: _Optional[float] = ..., trial: _Optional[int] = ..., converged: bool = ..., width: _Optional[float] = ..., on_bound: _Optional[_Iterable[str]] = ..., count: _Optional[int] = ..., standard_error: _Optional[float] = ..., ranges: _Optional[_Mapping[str, Interval]] = ..., flat_directions: _Optional[int] = ..., estimate: _Optional[float] = ..., estimate_error: _Optional[float] = ..., outputs: _Optional[_Mapping[str, Numbers]] = ..., uncertainty: _Optional[_Mapping[str, float]] = ..., on_rules: _Optional[_Iterable[str]] = ..., metadata: _Optional[_Mapping[str, str]] = ..., family: _Optional[int] = ..., shortfall: _Optional[float] = ..., objectives: _Optional[_Mapping[str, float]] = ..., estimates: _Optional[_Mapping[str, float]] = ..., star: _Optional[_Union[Star, _Mapping]] = ..., files: _Optional[str] = ...) -> None: ...

class Output(_message.Message):
    __slots__ = ["at", "at_least", "at_most", "axis", "goal", "name", "sigma", "target", "unit"]
    AT_FIELD_NUMBER: _ClassVar[int]
    AT_LEAST_FIELD_NUMBER: _ClassVar[int]
    AT_MOST_FIELD_NUMBER: _ClassVar[int]
    AXIS_FIELD_NUMBER: _ClassVar[int]
    GOAL_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    SIGMA_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    at: Numbers
    at_least: float
    at_most: float
    axis: str
    goal: str
    name: str
    sigma: Numbers
    target: Numbers
    unit: str
    def __init__(self, name: _Optional[str] = ..., target: _Optional[_Union[Numbers, _Mapping]] = ..., sigma: _Optional[_Union[Numbers, _Mapping]] = ..., goal: _Optional[str] = ..., at_least: _Optional[float] = ..., at_most: _Optional[float] = ..., unit: _Optional[str] = ..., axis: _Optional[str] = ..., at: _Optional[_Union[Numbers, _Mapping]] = ...) -> None: ...

class Parameter(_message.Message):
    __slots__ = ["choices", "descriptors", "fixed", "high", "integer", "levels", "log", "low", "name", "periodic", "step", "unit", "when"]
    class DescriptorsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Numbers
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Numbers, _Mapping]] = ...) -> None: ...
    class WhenEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Values
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Values, _Mapping]] = ...) -> None: ...
    CHOICES_FIELD_NUMBER: _ClassVar[int]
    DESCRIPTORS_FIELD_NUMBER: _ClassVar[int]
    FIXED_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    INTEGER_FIELD_NUMBER: _ClassVar[int]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    LOG_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PERIODIC_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    WHEN_FIELD_NUMBER: _ClassVar[int]
    choices: _containers.RepeatedCompositeFieldContainer[Value]
    descriptors: _containers.MessageMap[str, Numbers]
    fixed: Value
    high: float
    integer: bool
    levels: _containers.RepeatedCompositeFieldContainer[Value]
    log: bool
    low: float
    name: str
    periodic: bool
    step: float
    unit: str
    when: _containers.MessageMap[str, Values]
    def __init__(self, name: _Optional[str] = ..., low: _Optional[float] = ..., high: _Optional[float] = ..., log: bool = ..., integer: bool = ..., step: _Optional[float] = ..., periodic: bool = ..., choices: _Optional[_Iterable[_Union[Value, _Mapping]]] = ..., levels: _Optional[_Iterable[_Union[Value, _Mapping]]] = ..., fixed: _Optional[_Union[Value, _Mapping]] = ..., when: _Optional[_Mapping[str, Values]] = ..., unit: _Optional[str] = ..., descriptors: _Optional[_Mapping[str, Numbers]] = ...) -> None: ...

class Prediction(_message.Message):
    __slots__ = ["feasible_chance", "output_standard_errors", "outputs", "params", "standard_error", "value"]
    class OutputStandardErrorsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Numbers
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Numbers, _Mapping]] = ...) -> None: ...
    class OutputsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Numbers
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Numbers, _Mapping]] = ...) -> None: ...
    class ParamsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    FEASIBLE_CHANCE_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_STANDARD_ERRORS_FIELD_NUMBER: _ClassVar[int]
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERROR_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    feasible_chance: float
    output_standard_errors: _containers.MessageMap[str, Numbers]
    outputs: _containers.MessageMap[str, Numbers]
    params: _containers.MessageMap[str, Value]
    standard_error: float
    value: float
    def __init__(self, params: _Optional[_Mapping[str, Value]] = ..., value: _Optional[float] = ..., standard_error: _Optional[float] = ..., outputs: _Optional[_Mapping[str, Numbers]] = ..., output_standard_errors: _Optional[_Mapping[str, Numbers]] = ..., feasible_chance: _Optional[float] = ...) -> None: ...

class Proposal(_message.Message):
    __slots__ = ["id", "metadata", "origin", "params"]
    class MetadataEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class ParamsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    id: int
    metadata: _containers.ScalarMap[str, str]
    origin: str
    params: _containers.MessageMap[str, Value]
    def __init__(self, id: _Optional[int] = ..., params: _Optional[_Mapping[str, Value]] = ..., origin: _Optional[str] = ..., metadata: _Optional[_Mapping[str, str]] = ...) -> None: ...

class ProposalTable(_message.Message):
    __slots__ = ["ids", "numbers", "origins"]
    IDS_FIELD_NUMBER: _ClassVar[int]
    NUMBERS_FIELD_NUMBER: _ClassVar[int]
    ORIGINS_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[int]
    numbers: _containers.RepeatedScalarFieldContainer[float]
    origins: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, ids: _Optional[_Iterable[int]] = ..., numbers: _Optional[_Iterable[float]] = ..., origins: _Optional[_Iterable[str]] = ...) -> None: ...

class Result(_message.Message):
    __slots__ = ["asked_params", "constraints", "error", "keep_usable", "key", "metadata", "output_errors", "outputs", "params", "trial", "value"]
    class AskedParamsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class MetadataEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class OutputErrorsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class OutputsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Numbers
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Numbers, _Mapping]] = ...) -> None: ...
    class ParamsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    ASKED_PARAMS_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    KEEP_USABLE_FIELD_NUMBER: _ClassVar[int]
    KEY_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_ERRORS_FIELD_NUMBER: _ClassVar[int]
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    TRIAL_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    asked_params: _containers.MessageMap[str, Value]
    constraints: _containers.RepeatedScalarFieldContainer[float]
    error: str
    keep_usable: bool
    key: str
    metadata: _containers.ScalarMap[str, str]
    output_errors: _containers.ScalarMap[str, str]
    outputs: _containers.MessageMap[str, Numbers]
    params: _containers.MessageMap[str, Value]
    trial: int
    value: float
    def __init__(self, trial: _Optional[int] = ..., value: _Optional[float] = ..., error: _Optional[str] = ..., params: _Optional[_Mapping[str, Value]] = ..., constraints: _Optional[_Iterable[float]] = ..., metadata: _Optional[_Mapping[str, str]] = ..., key: _Optional[str] = ..., asked_params: _Optional[_Mapping[str, Value]] = ..., outputs: _Optional[_Mapping[str, Numbers]] = ..., output_errors: _Optional[_Mapping[str, str]] = ..., keep_usable: bool = ...) -> None: ...

class Retraction(_message.Message):
    __slots__ = ["reason", "result", "retracted_at"]
    REASON_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    RETRACTED_AT_FIELD_NUMBER: _ClassVar[int]
    reason: str
    result: Result
    retracted_at: float
    def __init__(self, result: _Optional[_Union[Result, _Mapping]] = ..., reason: _Optional[str] = ..., retracted_at: _Optional[float] = ...) -> None: ...

class Settings(_message.Message):
    __slots__ = ["params"]
    class ParamsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    params: _containers.MessageMap[str, Value]
    def __init__(self, params: _Optional[_Mapping[str, Value]] = ...) -> None: ...

class Star(_message.Message):
    __slots__ = ["reason", "starred_at", "trial"]
    REASON_FIELD_NUMBER: _ClassVar[int]
    STARRED_AT_FIELD_NUMBER: _ClassVar[int]
    TRIAL_FIELD_NUMBER: _ClassVar[int]
    reason: str
    starred_at: float
    trial: int
    def __init__(self, trial: _Optional[int] = ..., reason: _Optional[str] = ..., starred_at: _Optional[float] = ...) -> None: ...

class Study(_message.Message):
    __slots__ = ["algorithm", "budget", "candidate_columns", "candidate_count", "completed", "created_at", "done", "expired", "failed", "maximize", "metadata", "name", "noisy", "objectives", "options", "outputs", "outside", "parameters", "paused", "pending", "queued", "reason", "retracted", "rules", "seed", "seems_noisy", "settled", "spent", "stop_when_settled", "tolerance", "uid", "updated_at", "warnings", "within"]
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
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    CANDIDATE_COLUMNS_FIELD_NUMBER: _ClassVar[int]
    CANDIDATE_COUNT_FIELD_NUMBER: _ClassVar[int]
    COMPLETED_FIELD_NUMBER: _ClassVar[int]
    CREATED_AT_FIELD_NUMBER: _ClassVar[int]
    DONE_FIELD_NUMBER: _ClassVar[int]
    EXPIRED_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    MAXIMIZE_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    OUTSIDE_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    PAUSED_FIELD_NUMBER: _ClassVar[int]
    PENDING_FIELD_NUMBER: _ClassVar[int]
    QUEUED_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    RETRACTED_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    SEEMS_NOISY_FIELD_NUMBER: _ClassVar[int]
    SETTLED_FIELD_NUMBER: _ClassVar[int]
    SPENT_FIELD_NUMBER: _ClassVar[int]
    STOP_WHEN_SETTLED_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    UPDATED_AT_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    WITHIN_FIELD_NUMBER: _ClassVar[int]
    algorithm: str
    budget: int
    candidate_columns: _containers.RepeatedScalarFieldContainer[str]
    candidate_count: int
    completed: int
    created_at: float
    done: bool
    expired: int
    failed: int
    maximize: bool
    metadata: _containers.ScalarMap[str, str]
    name: str
    noisy: bool
    objectives: _containers.RepeatedScalarFieldContainer[str]
    options: _containers.MessageMap[str, Value]
    outputs: _containers.RepeatedCompositeFieldContainer[Output]
    outside: int
    parameters: _containers.RepeatedCompositeFieldContainer[Parameter]
    paused: bool
    pending: int
    queued: int
    reason: Reason
    retracted: int
    rules: _containers.RepeatedScalarFieldContainer[str]
    seed: int
    seems_noisy: bool
    settled: bool
    spent: int
    stop_when_settled: bool
    tolerance: float
    uid: str
    updated_at: float
    warnings: _containers.RepeatedScalarFieldContainer[str]
    within: float
    def __init__(self, name: _Optional[str] = ..., uid: _Optional[str] = ..., parameters: _Optional[_Iterable[_Union[Parameter, _Mapping]]] = ..., budget: _Optional[int] = ..., maximize: bool = ..., algorithm: _Optional[str] = ..., options: _Optional[_Mapping[str, Value]] = ..., seed: _Optional[int] = ..., noisy: bool = ..., within: _Optional[float] = ..., tolerance: _Optional[float] = ..., metadata: _Optional[_Mapping[str, str]] = ..., paused: bool = ..., done: bool = ..., reason: _Optional[_Union[Reason, str]] = ..., spent: _Optional[int] = ..., pending: _Optional[int] = ..., completed: _Optional[int] = ..., failed: _Optional[int] = ..., expired: _Optional[int] = ..., retracted: _Optional[int] = ..., outside: _Optional[int] = ..., created_at: _Optional[float] = ..., updated_at: _Optional[float] = ..., stop_when_settled: bool = ..., settled: bool = ..., outputs: _Optional[_Iterable[_Union[Output, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ..., seems_noisy: bool = ..., rules: _Optional[_Iterable[str]] = ..., candidate_count: _Optional[int] = ..., candidate_columns: _Optional[_Iterable[str]] = ..., queued: _Optional[int] = ..., objectives: _Optional[_Iterable[str]] = ...) -> None: ...

class Table(_message.Message):
    __slots__ = ["columns"]
    class Column(_message.Message):
        __slots__ = ["name", "numbers", "texts"]
        NAME_FIELD_NUMBER: _ClassVar[int]
        NUMBERS_FIELD_NUMBER: _ClassVar[int]
        TEXTS_FIELD_NUMBER: _ClassVar[int]
        name: str
        numbers: _containers.RepeatedScalarFieldContainer[float]
        texts: _containers.RepeatedScalarFieldContainer[str]
        def __init__(self, name: _Optional[str] = ..., numbers: _Optional[_Iterable[float]] = ..., texts: _Optional[_Iterable[str]] = ...) -> None: ...
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    columns: _containers.RepeatedCompositeFieldContainer[Table.Column]
    def __init__(self, columns: _Optional[_Iterable[_Union[Table.Column, _Mapping]]] = ...) -> None: ...

class Trial(_message.Message):
    __slots__ = ["asked_params", "constraints", "created_at", "error", "feasible", "files", "finished_at", "id", "key", "lapses", "lease_expires_at", "metadata", "offered_again_as", "origin", "outputs", "outside", "params", "retractions", "star", "state", "value", "worker"]
    class AskedParamsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class MetadataEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class OutputsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Numbers
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Numbers, _Mapping]] = ...) -> None: ...
    class ParamsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    ASKED_PARAMS_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    CREATED_AT_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    FINISHED_AT_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    KEY_FIELD_NUMBER: _ClassVar[int]
    LAPSES_FIELD_NUMBER: _ClassVar[int]
    LEASE_EXPIRES_AT_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    OFFERED_AGAIN_AS_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    OUTSIDE_FIELD_NUMBER: _ClassVar[int]
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    RETRACTIONS_FIELD_NUMBER: _ClassVar[int]
    STAR_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    asked_params: _containers.MessageMap[str, Value]
    constraints: _containers.RepeatedScalarFieldContainer[float]
    created_at: float
    error: str
    feasible: bool
    files: str
    finished_at: float
    id: int
    key: str
    lapses: int
    lease_expires_at: float
    metadata: _containers.ScalarMap[str, str]
    offered_again_as: int
    origin: str
    outputs: _containers.MessageMap[str, Numbers]
    outside: bool
    params: _containers.MessageMap[str, Value]
    retractions: _containers.RepeatedCompositeFieldContainer[Retraction]
    star: Star
    state: TrialState
    value: float
    worker: str
    def __init__(self, id: _Optional[int] = ..., params: _Optional[_Mapping[str, Value]] = ..., state: _Optional[_Union[TrialState, str]] = ..., value: _Optional[float] = ..., error: _Optional[str] = ..., constraints: _Optional[_Iterable[float]] = ..., feasible: bool = ..., metadata: _Optional[_Mapping[str, str]] = ..., asked_params: _Optional[_Mapping[str, Value]] = ..., worker: _Optional[str] = ..., outside: bool = ..., key: _Optional[str] = ..., created_at: _Optional[float] = ..., finished_at: _Optional[float] = ..., lease_expires_at: _Optional[float] = ..., offered_again_as: _Optional[int] = ..., retractions: _Optional[_Iterable[_Union[Retraction, _Mapping]]] = ..., lapses: _Optional[int] = ..., origin: _Optional[str] = ..., outputs: _Optional[_Mapping[str, Numbers]] = ..., star: _Optional[_Union[Star, _Mapping]] = ..., files: _Optional[str] = ...) -> None: ...

class Value(_message.Message):
    __slots__ = ["boolean", "integer", "number", "text"]
    BOOLEAN_FIELD_NUMBER: _ClassVar[int]
    INTEGER_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    boolean: bool
    integer: int
    number: float
    text: str
    def __init__(self, number: _Optional[float] = ..., integer: _Optional[int] = ..., text: _Optional[str] = ..., boolean: bool = ...) -> None: ...

class Values(_message.Message):
    __slots__ = ["values"]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedCompositeFieldContainer[Value]
    def __init__(self, values: _Optional[_Iterable[_Union[Value, _Mapping]]] = ...) -> None: ...

class Reason(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class TrialState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
