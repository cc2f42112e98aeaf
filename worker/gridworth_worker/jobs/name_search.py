"""Finding studies by words of their names.

Names are matched here and not in SQL, where case and accents depend on the database and its locale.
"""

import unicodedata
from itertools import islice

from sqlalchemy import Select
from sqlalchemy.orm import Session

from gridworth_worker.storage.tables import StudyRow


def _plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    return "".join(each for each in unicodedata.normalize("NFKD", text).casefold() if not unicodedata.combining(each))


def first_named(session: Session, query: Select[StudyRow], text: str, limit: int) -> list[StudyRow]:
    """The query's first rows whose names hold every word of the text."""
    words = _plain(text).split()
    with session.execute(query.with_only_columns(StudyRow.id, StudyRow.name)) as names:
        matching = (row_id for row_id, name in names if all(map(_plain(name or "").__contains__, words)))
        ids = list(islice(matching, limit))
    return list(session.scalars(query.where(StudyRow.id.in_(ids))))
