from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Reason(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    REASON_UNSPECIFIED: _ClassVar[Reason]
    REASON_WAITING: _ClassVar[Reason]
    REASON_PAUSED: _ClassVar[Reason]
    REASON_BUDGET_SPENT: _ClassVar[Reason]
    REASON_SPACE_EXHAUSTED: _ClassVar[Reason]

class TrialState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TRIAL_STATE_UNSPECIFIED: _ClassVar[TrialState]
    TRIAL_STATE_PENDING: _ClassVar[TrialState]
    TRIAL_STATE_COMPLETED: _ClassVar[TrialState]
    TRIAL_STATE_FAILED: _ClassVar[TrialState]
    TRIAL_STATE_EXPIRED: _ClassVar[TrialState]
    TRIAL_STATE_RETRACTED: _ClassVar[TrialState]
REASON_UNSPECIFIED: Reason
REASON_WAITING: Reason
REASON_PAUSED: Reason
REASON_BUDGET_SPENT: Reason
REASON_SPACE_EXHAUSTED: Reason
TRIAL_STATE_UNSPECIFIED: TrialState
TRIAL_STATE_PENDING: TrialState
TRIAL_STATE_COMPLETED: TrialState
TRIAL_STATE_FAILED: TrialState
TRIAL_STATE_EXPIRED: TrialState
TRIAL_STATE_RETRACTED: TrialState

class Value(_message.Message):
    __slots__ = ("number", "integer", "text", "boolean")
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    INTEGER_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    BOOLEAN_FIELD_NUMBER: _ClassVar[int]
    number: float
    integer: int
    text: str
    boolean: bool
    def __init__(self, number: _Optional[float] = ..., integer: _Optional[int] = ..., text: _Optional[str] = ..., boolean: _Optional[bool] = ...) -> None: ...

class Parameter(_message.Message):
    __slots__ = ("name", "low", "high", "log", "integer", "step", "periodic", "choices")
    NAME_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    LOG_FIELD_NUMBER: _ClassVar[int]
    INTEGER_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    PERIODIC_FIELD_NUMBER: _ClassVar[int]
    CHOICES_FIELD_NUMBER: _ClassVar[int]
    name: str
    low: float
    high: float
    log: bool
    integer: bool
    step: float
    periodic: bool
    choices: _containers.RepeatedCompositeFieldContainer[Value]
    def __init__(self, name: _Optional[str] = ..., low: _Optional[float] = ..., high: _Optional[float] = ..., log: _Optional[bool] = ..., integer: _Optional[bool] = ..., step: _Optional[float] = ..., periodic: _Optional[bool] = ..., choices: _Optional[_Iterable[_Union[Value, _Mapping]]] = ...) -> None: ...

class Study(_message.Message):
    __slots__ = ("name", "uid", "parameters", "budget", "maximize", "algorithm", "options", "seed", "noisy", "within", "tolerance", "metadata", "paused", "done", "reason", "spent", "pending", "completed", "failed", "expired", "retracted", "outside", "created_at", "updated_at")
    class OptionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class MetadataEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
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
    PAUSED_FIELD_NUMBER: _ClassVar[int]
    DONE_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    SPENT_FIELD_NUMBER: _ClassVar[int]
    PENDING_FIELD_NUMBER: _ClassVar[int]
    COMPLETED_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    EXPIRED_FIELD_NUMBER: _ClassVar[int]
    RETRACTED_FIELD_NUMBER: _ClassVar[int]
    OUTSIDE_FIELD_NUMBER: _ClassVar[int]
    CREATED_AT_FIELD_NUMBER: _ClassVar[int]
    UPDATED_AT_FIELD_NUMBER: _ClassVar[int]
    name: str
    uid: str
    parameters: _containers.RepeatedCompositeFieldContainer[Parameter]
    budget: int
    maximize: bool
    algorithm: str
    options: _containers.MessageMap[str, Value]
    seed: int
    noisy: bool
    within: float
    tolerance: float
    metadata: _containers.ScalarMap[str, str]
    paused: bool
    done: bool
    reason: Reason
    spent: int
    pending: int
    completed: int
    failed: int
    expired: int
    retracted: int
    outside: int
    created_at: float
    updated_at: float
    def __init__(self, name: _Optional[str] = ..., uid: _Optional[str] = ..., parameters: _Optional[_Iterable[_Union[Parameter, _Mapping]]] = ..., budget: _Optional[int] = ..., maximize: _Optional[bool] = ..., algorithm: _Optional[str] = ..., options: _Optional[_Mapping[str, Value]] = ..., seed: _Optional[int] = ..., noisy: _Optional[bool] = ..., within: _Optional[float] = ..., tolerance: _Optional[float] = ..., metadata: _Optional[_Mapping[str, str]] = ..., paused: _Optional[bool] = ..., done: _Optional[bool] = ..., reason: _Optional[_Union[Reason, str]] = ..., spent: _Optional[int] = ..., pending: _Optional[int] = ..., completed: _Optional[int] = ..., failed: _Optional[int] = ..., expired: _Optional[int] = ..., retracted: _Optional[int] = ..., outside: _Optional[int] = ..., created_at: _Optional[float] = ..., updated_at: _Optional[float] = ...) -> None: ...

class Proposal(_message.Message):
    __slots__ = ("id", "params")
    class ParamsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    id: int
    params: _containers.MessageMap[str, Value]
    def __init__(self, id: _Optional[int] = ..., params: _Optional[_Mapping[str, Value]] = ...) -> None: ...

class ProposalTable(_message.Message):
    __slots__ = ("ids", "numbers")
    IDS_FIELD_NUMBER: _ClassVar[int]
    NUMBERS_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[int]
    numbers: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, ids: _Optional[_Iterable[int]] = ..., numbers: _Optional[_Iterable[float]] = ...) -> None: ...

class Result(_message.Message):
    __slots__ = ("trial", "value", "error", "params", "constraints", "metadata", "key", "asked_params")
    class ParamsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class MetadataEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class AskedParamsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    TRIAL_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    KEY_FIELD_NUMBER: _ClassVar[int]
    ASKED_PARAMS_FIELD_NUMBER: _ClassVar[int]
    trial: int
    value: float
    error: str
    params: _containers.MessageMap[str, Value]
    constraints: _containers.RepeatedScalarFieldContainer[float]
    metadata: _containers.ScalarMap[str, str]
    key: str
    asked_params: _containers.MessageMap[str, Value]
    def __init__(self, trial: _Optional[int] = ..., value: _Optional[float] = ..., error: _Optional[str] = ..., params: _Optional[_Mapping[str, Value]] = ..., constraints: _Optional[_Iterable[float]] = ..., metadata: _Optional[_Mapping[str, str]] = ..., key: _Optional[str] = ..., asked_params: _Optional[_Mapping[str, Value]] = ...) -> None: ...

class Retraction(_message.Message):
    __slots__ = ("result", "reason", "retracted_at")
    RESULT_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    RETRACTED_AT_FIELD_NUMBER: _ClassVar[int]
    result: Result
    reason: str
    retracted_at: float
    def __init__(self, result: _Optional[_Union[Result, _Mapping]] = ..., reason: _Optional[str] = ..., retracted_at: _Optional[float] = ...) -> None: ...

class Trial(_message.Message):
    __slots__ = ("id", "params", "state", "value", "error", "constraints", "feasible", "metadata", "asked_params", "worker", "outside", "key", "created_at", "finished_at", "lease_expires_at", "offered_again_as", "retractions", "lapses")
    class ParamsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class MetadataEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class AskedParamsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    ASKED_PARAMS_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    OUTSIDE_FIELD_NUMBER: _ClassVar[int]
    KEY_FIELD_NUMBER: _ClassVar[int]
    CREATED_AT_FIELD_NUMBER: _ClassVar[int]
    FINISHED_AT_FIELD_NUMBER: _ClassVar[int]
    LEASE_EXPIRES_AT_FIELD_NUMBER: _ClassVar[int]
    OFFERED_AGAIN_AS_FIELD_NUMBER: _ClassVar[int]
    RETRACTIONS_FIELD_NUMBER: _ClassVar[int]
    LAPSES_FIELD_NUMBER: _ClassVar[int]
    id: int
    params: _containers.MessageMap[str, Value]
    state: TrialState
    value: float
    error: str
    constraints: _containers.RepeatedScalarFieldContainer[float]
    feasible: bool
    metadata: _containers.ScalarMap[str, str]
    asked_params: _containers.MessageMap[str, Value]
    worker: str
    outside: bool
    key: str
    created_at: float
    finished_at: float
    lease_expires_at: float
    offered_again_as: int
    retractions: _containers.RepeatedCompositeFieldContainer[Retraction]
    lapses: int
    def __init__(self, id: _Optional[int] = ..., params: _Optional[_Mapping[str, Value]] = ..., state: _Optional[_Union[TrialState, str]] = ..., value: _Optional[float] = ..., error: _Optional[str] = ..., constraints: _Optional[_Iterable[float]] = ..., feasible: _Optional[bool] = ..., metadata: _Optional[_Mapping[str, str]] = ..., asked_params: _Optional[_Mapping[str, Value]] = ..., worker: _Optional[str] = ..., outside: _Optional[bool] = ..., key: _Optional[str] = ..., created_at: _Optional[float] = ..., finished_at: _Optional[float] = ..., lease_expires_at: _Optional[float] = ..., offered_again_as: _Optional[int] = ..., retractions: _Optional[_Iterable[_Union[Retraction, _Mapping]]] = ..., lapses: _Optional[int] = ...) -> None: ...

class Optimum(_message.Message):
    __slots__ = ("params", "value", "trial", "converged", "width", "on_bound", "count", "standard_error")
    class ParamsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    TRIAL_FIELD_NUMBER: _ClassVar[int]
    CONVERGED_FIELD_NUMBER: _ClassVar[int]
    WIDTH_FIELD_NUMBER: _ClassVar[int]
    ON_BOUND_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERROR_FIELD_NUMBER: _ClassVar[int]
    params: _containers.MessageMap[str, Value]
    value: float
    trial: int
    converged: bool
    width: float
    on_bound: _containers.RepeatedScalarFieldContainer[str]
    count: int
    standard_error: float
    def __init__(self, params: _Optional[_Mapping[str, Value]] = ..., value: _Optional[float] = ..., trial: _Optional[int] = ..., converged: _Optional[bool] = ..., width: _Optional[float] = ..., on_bound: _Optional[_Iterable[str]] = ..., count: _Optional[int] = ..., standard_error: _Optional[float] = ...) -> None: ...

class Algorithm(_message.Message):
    __slots__ = ("name", "summary", "many_optima", "is_default", "options")
    class Option(_message.Message):
        __slots__ = ("name", "help", "allowed", "default")
        NAME_FIELD_NUMBER: _ClassVar[int]
        HELP_FIELD_NUMBER: _ClassVar[int]
        ALLOWED_FIELD_NUMBER: _ClassVar[int]
        DEFAULT_FIELD_NUMBER: _ClassVar[int]
        name: str
        help: str
        allowed: str
        default: Value
        def __init__(self, name: _Optional[str] = ..., help: _Optional[str] = ..., allowed: _Optional[str] = ..., default: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    MANY_OPTIMA_FIELD_NUMBER: _ClassVar[int]
    IS_DEFAULT_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    name: str
    summary: str
    many_optima: bool
    is_default: bool
    options: _containers.RepeatedCompositeFieldContainer[Algorithm.Option]
    def __init__(self, name: _Optional[str] = ..., summary: _Optional[str] = ..., many_optima: _Optional[bool] = ..., is_default: _Optional[bool] = ..., options: _Optional[_Iterable[_Union[Algorithm.Option, _Mapping]]] = ...) -> None: ...
