"""Reading studies whose files are given in place. Every fault and warning met must have its Spanish."""

import json

import pytest

from gridworth_api.reading import studies
from gridworth_api.reading.files import UploadedFiles
from gridworth_core import InvalidStudyError
from tests.support.messages import assert_translated


def _checking_translations(reader):
    def read(*arguments, **options):
        try:
            found = reader(*arguments, **options)
        except InvalidStudyError as error:
            assert_translated([fault.message for fault in error.faults])
            raise
        assert_translated([*found.warnings, *getattr(found, "notes", ())])
        return found

    return read


read_study, read_network = map(_checking_translations, (studies.read_study, studies.read_network))


def read_with(study, files):
    parts = {name: content.encode() if isinstance(content, str) else content for name, content in files.items()}
    return read_study(json.dumps(study).encode(), "study.json", UploadedFiles(parts))


def messages_of(read, *arguments, **options):
    with pytest.raises(InvalidStudyError) as error:
        read(*arguments, **options)
    return [fault.message for fault in error.value.faults]
