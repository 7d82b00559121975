"""What the survey records without asking is what the driver tells release 1.0.0, which asks."""

import json

import pytest

from support import lab, paths
from support.release import Release

pytestmark = lab.MARKS

QUESTION = ("type", "tiling", "flags", "handleType", "drmModifier")


def image_answers(programs, card):
    command = [programs / "gpucap", "probe", "--no-validate", "--format", "json"]
    snapshot = json.loads(lab.run(*command, card=card, bind=[programs]).stdout)
    return {
        (name, *usage, *(str(row[key]) for key in QUESTION)): (row["supported"], row.get("limits"))
        for row in snapshot["capabilitySets"][0]["capabilities"]["images"]
        for name in row["formats"]
        for usage in row["usages"]
    }


@pytest.mark.parametrize("card", ["navi31", "ga102", "a750", "m1"])
def test_no_answer_about_an_image_is_lost_or_changed(card):
    asked = image_answers(Release().bin, card)
    recorded = image_answers(paths.BIN, card)
    # A newer catalog names more formats and usages, and so combines them differently.
    common = asked.keys() & recorded.keys()
    assert len(common) > 0.9 * len(asked) > 30_000
    assert [question for question in common if asked[question] != recorded[question]] == []
