"""How large a model may be. Input past a limit is refused before it costs time or memory."""

SOURCE_BYTES = 2**20
TOKENS = 100_000
NESTING = 100
NAME_LENGTH = 100
NUMBER_LENGTH = 400
DIAGNOSTICS = 100

AXES = 16
CELLS = 2**50
COMPONENTS = 64
# A symmetriser that is not diagonal has an unknown for each pair of coupled components.
FULLY_COUPLED_COMPONENTS = 32
MATRIX_SIDE = 256
PROFILES = 256
OPERATIONS = 300_000

TEXT_DATA_BYTES = 2**25
TEXT_DATA_ENTRIES = 2**20
DATA_ENTRIES = 2**24
ARCHIVE_BYTES = 2**28
ARCHIVE_MEMBERS = 1024
WORKBOOK_BYTES = 2**24
WORKBOOK_CELLS = 2**20
SCATTERED_POINTS = 2**16
