"""How a chapter names its tape, and what it does when the tape lacks something."""

from collections.abc import Sequence

from helpers.errors import DataError
from helpers.page.output import finding, listing, notice
from helpers.page.thin_data import explain_missing_estimates
from helpers.tape.model import MACRO, Tape
from helpers.tape.simulator import default_market

MOST_COUNTED_LOANS = 20_000_000
_NEEDS = {
    "history": "monthly history",
    "prepayments": "prepayments",
    "cohorts": "second year of origination",
    "predictor": "numeric predictor besides a score",
    "stop": "durations (`stop`)",
    **{series: f"`{series}` series" for series in MACRO},
}


def describe_needs(needs: Sequence[str]) -> str:
    """What a tape lacks, in words.

    >>> describe_needs(["score", "prepayments"])
    'no `score` column and no prepayments'
    """
    return listing(f"no {_NEEDS.get(need, f'`{need}` column')}" for need in needs)


def introduce(
    tape: Tape,
    needs: Sequence[str] = (),
    segment: str | None = None,
    sampling_weights: bool = False,
) -> Tape:
    """Open a chapter: say which loans it runs on, and return them.

    A tape that lacks one of ``needs`` (see ``Tape.lacks``) gives way to the simulated market,
    under a notice. A tape with a ``segment`` column is narrowed to the segment named, if it has
    it. A table of counts is spelt out to a row per loan. ``sampling_weights`` says whether the
    chapter honours them; if not, they are taken off, and the reader is told.
    """
    explain_missing_estimates()
    tape = _usable(tape, needs, segment, "chapter")
    loans = tape.loans
    narrowed = "segment" in loans and (loans["segment"] == segment).all()
    kind = f"{segment} loans" if narrowed else "loans"
    source = f"simulated {kind}" if tape.truth else f"{kind} from {tape.name}"
    finding(
        f"This chapter runs on {len(loans):,} {source}, "
        f"of which {loans['default'].sum():,.0f} defaulted."
    )
    if "sampling_weight" in loans and not sampling_weights:
        notice(
            "The tape has sampling weights, which this chapter does not apply. Its rates describe "
            "the sampled rows, not the population that they stand for."
        )
        return tape.with_loans(loans.drop(columns="sampling_weight"))
    return tape


def require(tape: Tape, needs: Sequence[str], segment: str | None = None) -> Tape:
    """The tape for one section: this one if it meets ``needs``, or else the simulated market."""
    return _usable(tape, needs, segment, "section") if tape.lacks(needs) else tape


def _usable(tape: Tape, needs: Sequence[str], segment: str | None, part: str) -> Tape:
    if lacking := tape.lacks(needs):
        notice(
            f"{tape.name} has {describe_needs(lacking)}, so this {part} runs on simulated loans."
        )
        tape = default_market()
    loans = tape.loans
    if "segment" in loans and (inside := loans["segment"] == segment).any():
        loans = loans[inside].reset_index(drop=True)
    if "weight" in loans:
        if loans["weight"].sum() > MOST_COUNTED_LOANS or (loans["weight"] % 1 > 0).any():
            raise DataError(
                f'{tape.name}: a chapter needs "weight" to be whole counts that add up to at most '
                f"{MOST_COUNTED_LOANS:,}. If the rows are a sample, map it as sampling_weight."
            )
        repeated = loans.index.repeat(loans["weight"].astype(int))
        loans = loans.loc[repeated].drop(columns="weight").reset_index(drop=True)
    return tape.with_loans(loans)
