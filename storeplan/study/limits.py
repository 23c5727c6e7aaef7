"""Limits on a study, far above what real ones need. Past one, the study is refused at once."""

STUDY_FILE_MB = 10
TABLE_FILE_MB = 50
NETWORK_FILE_MB = 2000
NESTING = 32
VALUES = 1_000_000  # in one study file, with each alias written out
EXTENDED_FILES = 16
SWEEP_INSTANCES = 10_000
ALTERNATIVES = 200
WORK_ASSET_STEPS = 100_000_000  # the same, times buses and assets: ten years of 1,000 of them
MEMORY_STEPS = 2_500  # in a unit's minimum time: over a week at five minutes
WORK_STEPS = 20_000_000  # steps times scenarios: 2,000 hourly years, or 190 at five minutes
