"""The audit: each paper's claims beside what the equations do."""

from urllib.parse import quote

from refugia.api import schemas
from refugia.api.answer import Answer, Report
from refugia.core.catalog import Entry, Paper, entry, papers
from refugia.core.catalog.paper import Claim
from refugia.core.errors import InputError, listed
from refugia.core.json import Json
from refugia.core.numbers import written
from refugia.core.survey.audit.claims import Judgement, judge


def paper_of(model_id: str) -> Paper:
    if entry(model_id).id not in papers():
        raise InputError(f"{model_id} comes from no paper that is audited. Choose from {listed(papers())}.")
    return papers()[model_id]


def link_to(found: Entry, judged: Judgement) -> str:
    """The address of the page that shows what the verdict rests on."""
    check, claim = judged.shown, judged.claim
    vary = check.vary if check else {}
    page = ("explore", "bifurcation", "regimes")[len(vary)]
    page = "solver" if check and check.find == "textbook orbit" else page
    preset = found.preset(claim.preset) if claim.preset else None
    base = {p.name: p.default for p in found.model.parameters} | (preset.set if preset else {})
    pairs = [("model", found.id), *([("preset", preset.id)] if preset else [])]
    pairs += [(name, written(x)) for name, x in judged.parameters.items() if x != base[name] and name not in vary]
    for key, (name, ends) in zip(("vary", "against"), vary.items(), strict=False):
        pairs += [(key, name), (f"range.{name}", ":".join(map(written, ends)))]
    if check and check.start:
        pairs.append(("from", ",".join(map(written, check.start))))
    if check:
        pairs += [
            (key, written(x)) for key, x in (("until", check.until), ("rtol", page == "solver" and check.rtol)) if x
        ]
    query = "&".join(f"{quote(key)}={quote(text, safe=',:')}" for key, text in pairs)
    return f"/{page}?{query}{'&' * bool(claim.view)}{claim.view}"


def row_of(paper: Paper, claim: Claim) -> Json:
    judged = judge(found := entry(paper.id), paper, claim)
    return {
        "model": found.id,
        "id": claim.id,
        "where": claim.where,
        "paper": judged.paper,
        "computed": judged.computed,
        "verdict": judged.verdict,
        "link": link_to(found, judged),
        "caveats": judged.warnings,
    }


def answer(request: schemas.Audit, report: Report | None) -> Answer:
    chosen = list(papers().values()) if request.model is None else [paper_of(request.model)]
    total, rows = sum(len(paper.claims) for paper in chosen), []
    for paper in chosen:
        for claim in paper.claims:
            rows.append(row_of(paper, claim))
            if report:
                report(len(rows) / total, f"Checking the paper of {paper.id}")
    return Answer({"claims": rows, "warnings": []})
