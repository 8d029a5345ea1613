"""The semi_markov stage: transitions, holding times and interval probabilities, from given counts or from the log."""

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.record.states import spells_of
from firmwatt.pipelines.stages.contract import Context, Result


def run(context: Context) -> Result:
    # SciPy is imported only once the stage is known to run.
    settings = context.study.semi_markov
    if settings.counts is None:
        spells = context.need("spells", "unit logs ([logs]), or counts and mean_holding_days in [semi_markov]")
        from firmwatt.pipelines.stages.semi_markov.fitted import from_spells

        return from_spells(spells_of(spells), context.tables["logged_units"], context.study.states, settings)

    from firmwatt.pipelines.stages.semi_markov.given import from_counts

    result = from_counts(settings)
    if "spells" in context.tables:
        message = "The semi-Markov tables come from semi_markov.counts, not from the log. Remove counts to fit the log."
        result.findings.append(Finding("warning", "given_counts_replace_log", message))
    return result
