"""Sizes beyond which input is refused before any work starts. docs/limits.md lists them."""

YAML_BYTES = 1_000_000
YAML_NODES = 100_000
YAML_DEPTH = 20
CSV_BYTES = 100_000_000  # and any other file of data
UNPACKED_BYTES = 200_000_000  # of a workbook or a Parquet file
UNPACK_SECONDS = 120
TABLE_ROWS = 5_000_000
TABLE_CELLS = 50_000_000
FIT_DAYS = 1_000_000
SERIES = 12

FORMULA_CHARACTERS = 10_000
FORMULA_DEPTH = 50
FORMULA_SIZE = 5_000  # names and numbers, with every definition written out
EXPONENT = 100

STATES = 64
NOISES = 128
TRANSITIONS = 128
BATCH = 1_000_000  # individuals of one state in one transition
COUNT = 10**15  # whole individuals, which a double holds exactly
PARAMETERS = 1_000
INCIDENCES = 32
REGIMES = 32
JUMPS = 16  # processes, and also their marks
MARK_VALUES = 100
PULSES = 64  # entries of the list
PULSE_TIMES = 1_000  # of one entry
TIME_TABLE_ROWS = 10_000
FORMULA_TABLE_ROWS = 50  # where some are formulas of the parameters
DELAYS = 16
EVENTS = 100_000_000  # jumps, switches and pulses on one path
HISTORY_VALUES = 250_000  # kept for one path: the steps within a delay, times the delayed states

# Past these, an exact answer for whole individuals is NaN.
MASTER_STATES = 50_000  # times the regimes
EXACT_SECONDS = 2.0  # foreseen, for one answer in one cell

AXES = 8
CELLS = 4_000_000
PATHS = 2_000_000
STEPS = 2**32
CORE_DAYS, CORE_DAYS_OF_A_CELL = 365, 2  # foreseen, for moving whole individuals
STORED_VALUES = 250_000_000
VARIED_VALUES = 12
THREADS = 1_024
