from pathlib import Path

import pytest

from acei.files.document import parse_document
from acei.files.problems import InputError


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("a:\n\tb: secret", 2, "indented with a tab"),
        ("```yaml\na: secret", 1, "``` is no part"),
        ("a: secret: c", 1, "a colon of its own"),
        ("a: 1\n  b: secret", 2, "does not fit under"),
        ("a:\n  b: 1\n c: secret", 3, "does not fit under"),
        ("a:\n  b: 1\n  - secret", 3, "does not fit under"),
        ("a: {b: secret\nc: 2", 1, "a { is not closed"),
        ("a: [1, secret\nc: 3", 1, "a [ is not closed"),
        ("a: 'secret\nb: 2", 1, "a quote is not closed"),
        ('a: "c:\\secret"', 1, "a backslash"),
        ('a: "x" secret', 1, "follows the closing quote"),
        ("a: 1\nsecret\nc: 2", 2, "has no key"),
        ("a:secret\nb: 2", 1, "a space is missing"),
        ("a:\n  - > secret x", 2, "cannot start with >"),
        ("a: 1\nb: \asecret", 2, "a control character"),
    ],
)
def test_broken_yaml_is_told_in_plain_words_at_its_own_line(text, line, cause):
    with pytest.raises(InputError) as caught:
        parse_document(Path("site.yaml"), text + "\n")
    (problem,) = caught.value.problems
    assert problem.line == line and cause in problem.message
    assert "secret" not in str(problem)
