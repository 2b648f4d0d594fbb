"""What a result says about itself. Code reads a notice's code and facts, and only people read its sentence."""

from refugia.core.notices.codes import Code
from refugia.core.notices.notice import Notice, Place, distinct, gaps_in, notice, one_of_each, sentences

__all__ = ["Code", "Notice", "Place", "distinct", "gaps_in", "notice", "one_of_each", "sentences"]
