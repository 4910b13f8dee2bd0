"""Commands that print targets and models."""

import shutil
import sys
import textwrap

from synth.cli.output import print_csv


def target(spec: str, /, *, periods: str | None = None, damping: float | None = None) -> None:
    """Print a target spectrum as CSV.

    Args:
        spec: NAME:KEY=VALUE,... (see synth models), or a table's file.
        periods: LOW:HIGH, LOW:HIGH:COUNT or a comma list, in s. By default those that generate would match.
        damping: As a ratio. By default the target's own, or 0.05.
    """
    from synth.base.periods import PeriodRange, period_values
    from synth.recipes.job import Job
    from synth.targets import BruneSpectrum

    job = Job.load(target=spec, periods=periods, damping=damping)
    assert job.target
    ratio = job.damping or job.target.default_damping
    values = period_values(job.periods or PeriodRange(*job.target.default_periods), ratio)
    columns = {"period_s": values, "psa_g": job.target.spectrum(values, ratio)}
    if (sigma := job.target.sigma(values)) is not None:
        columns["sigma_ln"] = sigma
    print_csv(columns)
    if isinstance(source := job.target, BruneSpectrum):
        pga, pgv = source.scale * source.expected_pga, source.scale * source.expected_pgv
        print(f"expected PGA {pga:.4g} g, PGV {pgv:.4g} m/s, duration {source.duration:.3g} s", file=sys.stderr)


def models(name: str | None = None, /, *, markdown: bool = False) -> None:
    """List the targets, PSDs and envelopes, with their keys.

    Args:
        name: One model, or one family: target, psd or envelope.
        markdown: Print it as the manual has it.
    """
    from synth.api.listing import as_markdown, entries

    if markdown:
        print(as_markdown(entries(name)))
        return
    width, family = min(shutil.get_terminal_size().columns, 120), None
    for entry in entries(name):
        if entry.family != family:
            family = entry.family
            print(f"--{family} NAME:KEY=VALUE,KEY=VALUE\n")
        print(textwrap.fill(f"{entry.name}: {entry.summary}", width, initial_indent="  ", subsequent_indent="    "))
        for label, text in [*entry.keys.items(), *entry.facts.items()]:
            print(textwrap.fill(text, width, initial_indent=f"    {label:<17} ", subsequent_indent=" " * 22))
        print()
