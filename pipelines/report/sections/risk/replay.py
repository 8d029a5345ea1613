"""The model beside the fleet's own history."""

import math

import numpy as np

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.report.parts import charts
from firmwatt.pipelines.report.parts.elements import Block, Section
from firmwatt.pipelines.report.parts.shown_run import Run, values

_TITLE = "The model against history"
_VERDICTS = ("replay_disagrees", "replay_agrees", "replay_untested")


def section(run: Run) -> Section:
    days = run.value("replay", "replayed_days")
    if math.isnan(days):
        return Section("replay", _TITLE)
    intro = f"The replay adds up what the units really had available, over {counted(round(days), 'logged day')}."
    notes = {row.measure: row.note for row in run.rows("measures", model="replay")}
    intro = " ".join(filter(None, [intro, notes["mean_available_mw"], notes.get("lole_days_per_year")]))

    def modelled(model: str, measure: str) -> str:
        return f"the model gives {text}" if (text := run.text(model, measure)) else ""

    figures = [
        run.figure(
            "Mean capacity available", "replay", "mean_available_mw", modelled("replay", "model_mean_available_mw")
        ),
        *(
            run.figure(
                f"Time below the model's {pct}% level",
                "replay",
                f"share_below_model_{pct}pct",
                f"the level is {run.text('replay', f'model_{pct}pct_level_mw')}",
            )
            for pct in (5, 1)
        ),
        run.figure("LOLE in the replay", "replay", "lole_days_per_year", modelled("adequacy", "lole_days_per_year")),
    ]
    return Section("replay", _TITLE, intro, figures, [_curves(run, days)])


def _curves(run: Run, days: float) -> Block | None:
    rows = run.rows("replay_curve")
    verdict = next((row for code in _VERDICTS for row in run.rows("findings", code=code)), None)
    if not rows or verdict is None:
        return None
    mw, model, history = (values(rows, name) for name in ("available_mw", "model_share", "history_share"))
    least = min(history[history > 0].min(initial=1), 1 / max(days, 1)) / 10
    lines = [
        charts.line(name, mw, np.where(share >= least / 100, 100 * share, np.nan), style, shape="hv")
        for style, (name, share) in enumerate((("Model", model), ("History", history)))
    ]
    share_axis = charts.axis(
        "Time with this much or less",
        "log",
        ticksuffix="%",
        dtick=1,
        exponentformat="none",
        range=[math.log10(100 * least), 2.1],
    )
    disagrees = verdict.code == "replay_disagrees"
    return Block(
        "How often capacity ran low",
        f"{verdict.message} Where history lies above the model, the model understates the risk.",
        charts.chart(lines, charts.axis("Capacity available, without wind and sun (MW)"), share_axis),
        wide=True,
        tag="Disagrees" if disagrees else "",
        grave=disagrees,
    )
