"""The audit: each paper's claims beside what the equations do."""

from dataclasses import dataclass
from urllib.parse import quote

from refugia.core.catalog import Entry, Paper, entry, papers
from refugia.core.catalog.paper import Claim
from refugia.core.errors import InputError, listed
from refugia.core.notices import Code, Notice, notice
from refugia.core.numbers import written
from refugia.core.survey.audit.claims import Judgement, Verdict, judge
from refugia.library.model import Model
from refugia.library.progress import Report, reporting
from refugia.library.result import Result
from refugia.library.running import analysis


@dataclass(frozen=True)
class CheckedClaim:
    """A paper's claim beside the computed result.

    Attributes:
        model: The id of the paper's model.
        id: The claim's own.
        where: Its place in the paper.
        paper: What the paper says, in our words.
        computed: What the equations do.
        verdict: "confirmed", "corrected" or "untestable".
        link: The address of the dashboard's page that shows it.
        caveats: The sentence of each of its notices.
        notices: Those of the searches that the verdict rests on.
    """

    model: str
    id: str
    where: str
    paper: str
    computed: str
    verdict: Verdict
    link: str
    caveats: tuple[str, ...]
    notices: tuple[Notice, ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Audit(Result):
    """The `claims`, in the papers' order."""

    _command = "audit"

    claims: tuple[CheckedClaim, ...]


@analysis
def audit(model: Model | str | None = None, *, progress: bool | Report = True) -> Audit:
    """Each claim of a paper, checked against its equations at the paper's own values of the parameters.

    Args:
        model: A model of the catalogue that comes from an audited paper, or its id. By default, all of them.
        progress: Whether long work shows a bar, or a function that hears the share done and what is being done.
    """
    chosen = papers().values() if model is None else [_paper_of(model)]
    claims, checked = [(paper, claim) for paper in chosen for claim in paper.claims], list[CheckedClaim]()
    with reporting(progress) as report:
        for paper, claim in claims:
            report(len(checked) / len(claims), f"Checking the paper of {paper.id}")
            checked.append(checked_claim(paper, claim))
    unsure = sum(any(each.incomplete for each in claim.notices) for claim in checked)
    notices = (notice(Code.CLAIMS_WITH_GAPS, count=unsure, claims=len(checked)),) if unsure else ()
    return Audit(claims=tuple(checked), notices=notices)


def checked_claim(paper: Paper, claim: Claim) -> CheckedClaim:
    model = entry(paper.id)
    judged = judge(model, paper, claim)
    return CheckedClaim(
        model=model.id,
        id=claim.id,
        where=claim.where,
        paper=judged.paper,
        computed=judged.computed,
        verdict=judged.verdict,
        link=_link_to(model, judged),
        caveats=tuple(each.text for each in judged.notices),
        notices=judged.notices,
    )


def _paper_of(model: Model | str) -> Paper:
    model_id = model.id if isinstance(model, Model) else entry(str(model)).id
    if model_id not in papers():
        raise InputError(
            f"{model_id or 'This model'} comes from no paper that is audited. Choose from {listed(papers())}."
        )
    return papers()[model_id]


def _link_to(model: Entry, judged: Judgement) -> str:
    """The address of the page that shows what the verdict rests on."""
    check, claim = judged.shown, judged.claim
    vary = check.vary if check else {}
    page = "solver" if check and check.find == "textbook orbit" else ("explore", "bifurcation", "regimes")[len(vary)]
    pairs, base = [("model", model.id)], {parameter.name: parameter.default for parameter in model.model.parameters}
    if claim.preset:
        preset = model.preset(claim.preset)
        pairs.append(("preset", preset.id))
        base |= preset.set
    pairs += [(name, written(x)) for name, x in judged.parameters.items() if x != base[name] and name not in vary]
    for key, (name, ends) in zip(("vary", "against"), vary.items(), strict=False):
        pairs += [(key, name), (f"range.{name}", ":".join(map(written, ends)))]
    if check and check.start:
        pairs.append(("from", ",".join(map(written, check.start))))
    if check and check.until:
        pairs.append(("until", written(check.until)))
    if check and check.rtol and page == "solver":
        pairs.append(("rtol", written(check.rtol)))
    keys = [f"{quote(key)}={quote(text, safe=',:')}" for key, text in pairs]
    return f"/{page}?{'&'.join(filter(None, [*keys, claim.view]))}"
