"""A row of the audit."""

from refugia.core.catalog.paper import Claim, Paper
from refugia.core.json import Json
from refugia.library.audit import checked_claim
from refugia.library.result import plain


def row_of(paper: Paper, claim: Claim) -> Json:
    return plain(checked_claim(paper, claim))
