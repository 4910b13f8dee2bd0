"""The largest job and input that the package takes. Each is well above real use."""

RECORDS = 10**10
SAMPLES = 2**20
PERIODS = 4096
STATIONS = 64
SUB_EVENTS = 10_000
SOIL_LAYERS = 500
INPUT_FILE_BYTES = 64 * 2**20
ARCHIVE_FILES = 100_000
ARCHIVE_BYTES = 4096 * 2**20  # unpacked
ARCHIVE_DEPTH = 3  # archives inside one another, with the outermost
TEXT_LINES = 2**22
SEISMIC_SOURCES = 10_000
AREA_CORNERS = 50_000
NESTED_SPECS = 32
TOML_DEPTH = 100
TOML_TABLES = 30_000
RESAMPLING = 64  # the most parts into which a match cuts a recording's time step
SEED = 2**63 - 1
