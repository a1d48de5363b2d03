import numpy as np
import pytest

from sirlib.notebook import check


@pytest.mark.parametrize(
    ("answer", "expected", "reply"),
    [
        ([1, 2.0000001], [1, 2], "Correct."),
        (None, 2, "Not yet: there is no answer so far. Hint: think"),
        (2.1, 2, "Not yet: 2.1 is too high"),
        ([1, 1.5], [1, 2], "Not yet: 1.5 is too low"),
        (2, [2, 2], "Not yet: the answer should have shape (2,)"),
        ([2], 2, "Not yet: the answer should be one number"),
        (np.nan, 2, "Not yet: the answer holds nan"),
        ("two", 2, "Not yet: the answer should be made of numbers"),
    ],
)
def test_replies(answer, expected, reply, capsys):
    check(answer, expected, hint="think")
    assert capsys.readouterr().out.startswith(reply)
