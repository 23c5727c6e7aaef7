from storeplan.files.tables import write_csv
from storeplan.methods.registry import method_of
from storeplan.model.case import case_of
from storeplan.scenarios.generate import fresh_scenarios
from storeplan.scenarios.streams import FRESH_STREAM
from storeplan.workflow.inputs import Inputs
from storeplan.workflow.script import logged

with logged(snakemake.log[0]):
    given = Inputs(snakemake.input, snakemake.params.study)
    study, method = given.study, method_of(given.study)
    draws = case_of(study, fresh_scenarios(study, given.record, method.sampled_draws, FRESH_STREAM))
    write_csv(snakemake.output[0], method.sample_saving(draws, given.parts, snakemake.threads))
