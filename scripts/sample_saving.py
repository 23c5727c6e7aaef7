from pathlib import Path

from storeplan.files.tables import write_csv
from storeplan.methods.part import Part
from storeplan.methods.registry import method_of
from storeplan.model.case import case_of
from storeplan.scenarios.generate import fresh_scenarios
from storeplan.scenarios.streams import FRESH_STREAM
from storeplan.series.record import Record
from storeplan.workflow.script import logged, study_in

with logged(snakemake.log[0]):
    study = study_in(snakemake.params.study)
    frame = Record.read(snakemake.input.series).frame
    method = method_of(study)
    draws = case_of(study, fresh_scenarios(study, frame, method.sampled_draws, FRESH_STREAM))
    parts = [Part.read(Path(part)) for part in snakemake.input.parts]
    write_csv(snakemake.output[0], method.sample_saving(draws, parts, snakemake.threads))
