"""The sizes past which a request is refused. docs/operations.md lists them for users."""

PARAMETERS = 1_000
CHOICES = 10_000  # of one parameter
DEFINITION_BYTES = 512 * 1024  # all of a study's parameters together
BATCH = 10_000  # trials or results in one call
CONSTRAINTS = 1_000
NAME_LENGTH = 128  # of a study, a parameter or a metadata key
ID_LENGTH = 256  # of a worker, a request id or a result's key
TEXT_LENGTH = 4_096  # of a choice, an error, a reason or a metadata value
METADATA_KEYS = 256
METADATA_BYTES = 64 * 1024
HISTORY_BYTES = 1024 * 1024  # all the retracted results of one trial
WAIT_SECONDS = 300
LEASE_SECONDS = 10 * 366 * 86_400
LAPSES = 3  # of the leases on one point, before it is given up
JSON_DEPTH = 16
JSON_DIGITS = 4_300  # of a whole number; Python's own limit
JSON_CONTAINERS = 500_000  # lists and objects; R puts every number in a list of its own
REQUEST_BYTES = 4 * 1024 * 1024
URL_BYTES = 65_535  # path and query; httptools can split no longer one
FORM_FIELDS = 100  # of a query or a form
HEADERS = 1_000  # trailers included
HEADER_BYTES = 128 * 1024  # all together; a proxy's sign-on cookies can take half of it
CHUNKING_BYTES = 8 * 1024 * 1024  # a streaming JSON encoder may send each token as a chunk of its own
REPLY_BYTES = 3 * 1024 * 1024  # leaves room under the 4 MiB that gRPC clients accept by default
INT32 = 2**31 - 1
