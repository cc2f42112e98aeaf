"""Reading studies whose files are given in place."""

import json

import pytest

from gridworth_api.reading.files import uploaded
from gridworth_api.reading.studies import read_study
from gridworth_core import InvalidStudyError


def read_with(study, files):
    parts = {name: content.encode() if isinstance(content, str) else content for name, content in files.items()}
    return read_study(json.dumps(study).encode(), "study.json", uploaded(parts))


def messages_of(read, *arguments, **options):
    with pytest.raises(InvalidStudyError) as error:
        read(*arguments, **options)
    return [fault.message for fault in error.value.faults]
