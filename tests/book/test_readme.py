import re

import pytest


@pytest.fixture
def readme(root):
    return (root / "README.md").read_text("utf-8")


def test_the_example_draws_a_boomerang(readme):
    (example,) = re.findall(r"```python\n(.*?)```", readme, re.DOTALL)
    *steps, last = example.splitlines()
    names = {}
    exec("\n".join(steps), names)
    assert eval(last, names).texts[0].get_text().startswith("95% Fieller set")


def test_every_link_leads_to_a_file(readme, root):
    assert [to for to in re.findall(r"\]\((.*?)\)", readme) if not (root / to).is_file()] == []


def test_the_findings_are_the_front_pages(readme, root):
    def findings(text):
        return re.findall(r"^\|.*\| (.*\.) \|$", text, re.MULTILINE)

    assert len(findings(readme)) == 5
    assert findings(readme) == findings((root / "book" / "index.md").read_text("utf-8"))
